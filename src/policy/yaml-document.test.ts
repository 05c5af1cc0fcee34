import { describe, expect, test } from "vitest";
import { pointedProblems, policyText, read } from "../../tests/support/policy-shorthand.js";

const YAML = policyText("kind: key", "labels: [A]", "properties: [id]");
const DATA = { version: 1, constraints: [{ name: "c", kind: "key", labels: ["A"], properties: ["id"] }] };

test.each([
  ["CRLF", YAML.replaceAll("\n", "\r\n")],
  ["CR", YAML.replaceAll("\n", "\r")],
  ["a BOM", `\ufeff${YAML}`],
  ["document markers", `%YAML 1.1\n---\n${YAML}---\n`],
  ["compact JSON", JSON.stringify(DATA)],
  ["JSON with tabs, CRLF and a BOM", `\ufeff${JSON.stringify(DATA, null, "\t").replaceAll("\n", "\r\n")}`],
  ["one constraint without a list", YAML.replace("- name", "  name")],
  ["a merge key", policyText("<<: {name: other, kind: key, labels: A}", "properties: id")],
])("%s gives the clean file's result", (_, text) => {
  const { constraints, problems } = read(text);
  expect(problems).toEqual([]);
  expect(constraints.map(({ fingerprint }) => fingerprint)).toEqual([read(YAML).constraints[0]?.fingerprint]);
});

test("aliases share values, and a shared mistake is told once", () => {
  const text = `${policyText("kind: key", "labels: &l [A, B]", "properties: id")}  - {name: d, kind: key, labels: *l, properties: x}`;
  expect(read(text).constraints[1]).toMatchObject({ scope: { labels: ["A", "B"] } });
  expect(pointedProblems(text.replace("B]", "'']"))).toEqual([expect.stringContaining("«'']»")]);
});

test.each([
  ["", "the file is empty"],
  ["# nothing\n", "the file is empty"],
  ["- name: c", "not a whole policy"],
  ["name: c\nkind: key", "not a whole policy"],
  ["constraints: {name: c, kind: key, labels: A, properties: x}", 'needs "version"'],
  ["version: 2\nrules: []", "«2» this release reads policy version 1, not 2; upgrade"],
  ["version: 1\nconstraint: []", 'did you mean "constraints"?'],
  ["version: 1\nconstraints: [x]", "must be a map"],
  [`${YAML}---\n${YAML}`, "«---» a second YAML document"],
  [`${YAML}    labels: B`, '«labels: B» "labels" is already given on line 5'],
  ["version: 1\nconstraints:\n\t- name: c", "tabs"],
  [`\`\`\`yaml\n${YAML}\`\`\``, "«```yaml» this is a Markdown fence"],
  [`// note\n${JSON.stringify(DATA, null, 2)}`, "«// note» neither YAML nor JSON"],
  [YAML.replace("version: ", "version:\u00a0"), "«\u00a01» this is a no-break space"],
  [YAML.replace("labels: [A]", "labels:\u00a0A"), "«\u00a0A» this is a no-break space"],
  [Array.from(YAML).join("\0"), "save it as UTF-8"],
  [YAML.replace("[A]", "*nowhere"), 'anchor "&nowhere"'],
  [YAML.replace("[A]", "&loop [*loop]"), 'anchor "&loop"'],
  [YAML.replace("[A]", "!Person A"), "YAML tag"],
  [YAML.replace("[A]", "[A"), "«[A» this [ is not closed"],
  [YAML.replace("[A]", "'A"), "«'A» this ' is not closed"],
  [`${YAML}    description: Note: this`, "«Note: this»"],
  [policyText("kind: ggd", "match: (a)", " ensure: false"), "align the next line"],
  [JSON.stringify(DATA).replace('["A"]', "null"), '"labels" has no value'],
  [JSON.stringify(DATA).replace(',"kind"', ' "kind"'), "not valid YAML or JSON"],
])("refuses %j", (text, problem) => {
  expect(pointedProblems(text)).toEqual([expect.stringContaining(problem)]);
});

describe("notation that needs quotes", () => {
  test.each([
    [["match: (a:P {k: 1})", "ensure: false"], "pattern"],
    [["match: (a: P)", "ensure: false"], "pattern"],
    [["match:", "  - (a {k: 1})", "ensure: false"], "pattern"],
    [["match:", "  - (a {k: 1, j: 2})", "ensure: false"], "pattern"],
    [["match: [(a)-[:R]->(b), (c)]", "ensure: false"], "pattern"],
    [["match: (a), (b)", "ensure: [levenshtein(a.x, b.x) <= 2, a <> b]"], "condition"],
    [["match: (a)", "ensure: [a.x = 'p, q, r']"], "condition"],
    [["match: (a)", "ensure: [a.x = [1, 2]]"], "condition"],
    [["match: (a)", "ensure: 'p' = a.x"], "condition"],
    [["match: (a)", "ensure:", "  - `a`.x = 1"], "condition"],
    [["<<: {match: (a), (b), ensure: false}"], "pattern"],
  ])("%j", (lines, noun) => {
    expect(pointedProblems(policyText("kind: ggd", ...lines))).toEqual([
      expect.stringContaining(`quote the whole ${noun}`),
    ]);
  });

  test("hides no other mistake", () => {
    const text = policyText("kind: ggd", "match: (a {k: 1})", "require: (a {j: 2})", "severity: fatal");
    expect(read(text).problems.map(({ place }) => `${place.line}:${place.column}`)).toEqual(["5:12", "6:14", "7:15"]);
  });
});

describe.each(["\n", "\r\n"])("the place inside a condition, with line ends %j", (lineEnd) => {
  test.each([
    [["a.x = 1 AND zed.y = 2"]],
    [["a.x = '😀' AND zed.y = 2"]],
    [["a.x = 1", "", "   AND zed.y = 2"]],
    [["'a.x = ''it'' AND", "  zed.y = 2'"]],
    [[String.raw`"a.x = \"\u00e9\U0001F600\x41\\n\"\tAND\x20zed.y = 2"`]],
    [['"a.x = 1 A\\', '   ND\\ zed.y = 2"']],
    [["| # zed", "  a.x = 1", "    AND zed.y = 2"]],
    [[">-", "", "  a.x = 1", "  AND zed.y = 2"]],
    [["&anchor !!str a.x = zed.y"]],
    [['[a.x = 1, "a.x = zed.y"]']],
  ])("%j", ([first, ...rest]) => {
    const text = `\ufeff${policyText("kind: ggd", "match: (a)", `ensure: ${first}`, ...rest)}`.replaceAll(
      "\n",
      lineEnd,
    );
    expect(pointedProblems(text)).toEqual([expect.stringMatching(/^error «zed\.y/)]);
  });
});

test("a text that ends too soon is pointed at just after its end", () => {
  expect(pointedProblems(policyText("kind: ggd", "match: '(a  '", "ensure: false"))).toEqual([
    `error «  '» expected ")", but the text ends here`,
  ]);
});
