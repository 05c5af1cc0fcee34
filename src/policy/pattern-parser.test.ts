import { expect, test } from "vitest";
import { NotationError } from "./lexer.js";
import { type ParsedPattern, parsePattern } from "./pattern-parser.js";
import { VariableTable } from "./variable-table.js";

function parse(text: string): ParsedPattern {
  return parsePattern(text, new VariableTable(), (index, message) => {
    throw new NotationError(index, message);
  });
}

test.each([
  ["(a)-[:R]->(b)", { types: ["R"], from: 0, to: 2, directed: true }],
  ["(a)<-[r:R|S|:T|R]-(b)", { types: ["R", "S", "T"], from: 2, to: 0, directed: true }],
  ["(a)-[]-(b)", { types: [], from: 0, to: 2, directed: false }],
  ["()-->()", { types: [], from: 0, to: 2, directed: true }],
  ["()<--()", { types: [], from: 2, to: 0, directed: true }],
  ["( a ) - - // a loop\n ( a )", { types: [], from: 0, to: 0, directed: false }],
])("reads the step of %j", (text, step) => {
  expect(parse(text).steps.map(({ part }) => part)).toEqual([{ variable: 1, ...step }]);
});

test.each([
  ["()", []],
  ["(:A:B)", [["A"], ["B"]]],
  ["(n:A&B)", [["A"], ["B"]]],
  ["(n:A|B|:C)", [["A", "B", "C"]]],
  ["(n:(A|B)&C)", [["A", "B"], ["C"]]],
  ["(n:`a ``b`` :c`:Größe:人:__proto__:null)", [["a `b` :c"], ["Größe"], ["人"], ["__proto__"], ["null"]]],
])("reads the labels of %j", (text, labels) => {
  expect(parse(text).nodes).toEqual([{ variable: 0, labels }]);
});

test("turns inline maps into equalities", () => {
  expect(parse("(a {x: -1, `y z`: ['p']})-[{on: true}]->({})").conditions.map(({ part }) => part)).toMatchObject([
    { operator: "=", left: { variable: 0, property: "x" }, right: { value: -1 } },
    { operator: "=", left: { variable: 0, property: "y z" }, right: { value: ["p"] } },
    { operator: "=", left: { variable: 1, property: "on" }, right: { value: true } },
  ]);
});

test.each([
  ["(a)-[:R^*1..3]->(b)", "variable-length"],
  ["(a)-[:R]->^{1,3}(b)", "variable-length"],
  ["(a)-->^+(b)", "variable-length"],
  ["(^(a)-->(b))+", "group of steps"],
  ["(a {x: ^$x})", "no parameters"],
  ["(a ^$map)", "no parameters"],
  ["(a {x: ^b.y})", "expected a literal"],
  ["(a {x: ^null})", "IS NULL"],
  ["(a {x: 1, ^x: 2})", "given twice"],
  ["^p = (a)", "path cannot have a name"],
  ["^MATCH (a)", "no clauses"],
  ["(a ^WHERE a.x = 1)", "no WHERE"],
  ["(a:^!A)", "not supported"],
  ["(a:^A|B&C)", "need parentheses"],
  ["(a)-[:R^:S]->(b)", "one type"],
  ["(a)<-[:R]-^>(b)", "one head"],
  ["(a)-[^a]->(b)", "already a node"],
  ["(a:Big ^Cat)", "needs backticks"],
  ["(a:^3D)", "backticks"],
  ["(a:^`A)", "never closed"],
  ["(a:^``)", "cannot be empty"],
  ["(a:^_GraphwardenLock)", "own nodes"],
  ["(a) ^(b)", 'or ","'],
  ["(a),^", "the text ends here"],
])("refuses %j at the caret", (marked, message) => {
  expect(() => parse(marked.replace("^", ""))).toThrow(
    expect.objectContaining({ index: marked.indexOf("^"), message: expect.stringContaining(message) }),
  );
});
