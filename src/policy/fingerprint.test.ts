import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { constraintOf } from "../../tests/support/policy-shorthand.js";
import { canonicalForm } from "./fingerprint.js";

const UNIQUE = ["kind: unique", "labels: [B, A]", "properties: [y, x]"];
const PATH = ["kind: cardinality", "path: (a:A)-[:R]->(b)"];
const GGD = ["kind: ggd", "match: (a:A), (b)"];

const fingerprint = (lines: string[]): string => constraintOf(...lines).fingerprint;

// Databases hold these. A change here makes every installed trigger look stale.
test.each<[string[], string]>([
  [UNIQUE, '["c","unique",[["labels",["A","B"]],["x","y"],[]],"flag",null]'],
  [
    ["kind: key", "anyLabel: A", "properties: x", "action: repair"],
    '["c","key",[["anyLabel",["A"]],["x"],[]],"repair",["link","SAME_AS",null]]',
  ],
  [
    [...UNIQUE, "whenPresent: z", "action: repair", "repair: {merge: true, by: at}"],
    '["c","unique",[["labels",["A","B"]],["x","y"],["z"]],"repair",["merge","at"]]',
  ],
  [
    ["kind: dependency", "type: R", "from: x", "to: y", "whenPresent: z", "action: repair"],
    '["c","dependency",[["type","R"],["x"],["y"],["z"]],"repair",["incumbent",null]]',
  ],
  [
    [...PATH, "per: b", "min: 1", "action: repair", "repair: {generate: {n: 1.0}}"],
    '["c","cardinality",[[[[0,[["A"]]],[2,[]]],[[1,["R"],0,2,true]],[]],[2],1,null],"repair",[null,[[2,"n","1.0"]],null]]',
  ],
  [
    [...GGD, "where: [a.x IS NULL, a <> b, true]", "ensure: diff(trim(a.x), b.x) <= 2", "action: repair"],
    '["c","ggd",[[[[0,[["A"]]],[1,[]]],[],[["absent",0,"x"],["different",0,1],true]],' +
      '[[],[],[["<=",["distance","diff",["trim",["property",0,"x"]],["property",1,"x"]],["literal","2"]]]]],"repair",[false]]',
  ],
  [
    [...GGD, "where: [a = b, a.x IS NOT NULL]", "ensure: a.x < date('2026-03-01')", "action: reject"],
    '["c","ggd",[[[[0,[["A"]]],[1,[]]],[],[["present",0,"x"],["same",0,1]]],' +
      String.raw`[[],[],[["<",["property",0,"x"],["literal","{\"$type\":\"Date\",\"_value\":\"2026-03-01\"}"]]]]],"reject",null]`,
  ],
])("pins %j", (lines, form) => {
  const constraint = constraintOf(...lines);
  expect(canonicalForm(constraint.name, constraint.action, constraint)).toBe(form);
  expect(constraint.fingerprint).toBe(createHash("sha256").update(form).digest("hex").slice(0, 16));
});

test.each([
  [UNIQUE, ["properties: [x, y, x]", "labels: [A, B]", "kind: unique", "severity: info", "description: Why."]],
  [UNIQUE, [...UNIQUE, "action: flag", "repair: {merge: true}"]],
  [
    [...GGD, "where: [a.x = 1, a <> b]", "ensure: false"],
    ["kind: ggd", "match: [( p :A ), (`q`)]", "where: p != q and p.x=1", "ensure: [FALSE]", "allowMerge: true"],
  ],
])("ignores layout: %j and %j", (one, other) => {
  expect(fingerprint(one)).toBe(fingerprint(other));
});

test("tells meanings apart", () => {
  const variants = [
    UNIQUE,
    [...UNIQUE, "action: reject"],
    ["kind: unique", "anyLabel: [B, A]", "properties: [y, x]"],
    ["kind: unique", "labels: [B, A]", "properties: 'x,y'"],
    [...PATH, "max: 1"],
    [...PATH, "max: 2"],
    [...PATH, "max: 2", "action: repair"],
    [...PATH, "max: 2", "action: repair", "repair: {detach: oldest, by: at}"],
    ["kind: cardinality", "path: (a:A)-[:R]-(b)", "max: 1"],
    ...["1", "1.0", "'1'", "[1]", "b.x"].map((value) => [...GGD, `ensure: a.x = ${value}`]),
  ];
  expect(new Set(variants.map(fingerprint)).size).toBe(variants.length);
});
