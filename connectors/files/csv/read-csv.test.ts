import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { GraphwardenError } from "../../../src/graph/errors.js";
import { stringify, typedForm } from "../../../src/graph/value-json.js";
import { damaged } from "../../../tests/support/damage.js";
import { elementsAt } from "../../../tests/support/graph-files.js";
import { scratchFolder } from "../../../tests/support/scratch.js";
import { SEEDED } from "../../../tests/support/values.js";
import { LINE_BYTES_MAX } from "../text.js";

type Files = Record<string, string | Uint8Array>;

async function outline(files: Files, warnings?: string[]): Promise<string[]> {
  return (await elementsAt(scratchFolder(files), warnings)).map((one) => {
    const frame = one.kind === "node" ? one.labels.join("&") : `${one.start} ${one.type} ${one.end}`;
    return `${one.id} ${frame} ${stringify(one.properties)}`;
  });
}

const ORDERS = 'no:ID(Order){id-type:long},note,tags:string[],:LABEL\n41,"é, ""b""\nc",x;y,Order;Paid\n42,"",,Order\n';
const SHOP: Files = {
  "contains.csv": ":START_ID(Order),:END_ID(Item),:TYPE,qty:int\n041,41,CONTAINS,2\n",
  "items.csv": ':ID(Item),size,x:IGNORE,:LABEL\n41,5" disk,y,Item\n',
  "orders.csv": ORDERS,
};
const SHOP_OUTLINE = [
  'Item:41 Item {"size":"5\\" disk"}',
  'Order:41 Order&Paid {"no":41,"note":"é, \\"b\\"\\nc","tags":["x","y"]}',
  'Order:42 Order {"no":42,"note":""}',
  'contains#1 Order:41 CONTAINS Item:41 {"qty":2}',
];

describe("a folder", () => {
  const delimited = (by: string): string =>
    [
      ["no:ID(Order){id-type:long}", "note", "tags:string[]", ":LABEL"],
      ["41", '"é, ""b""\nc"', '"x;y"', '"Order;Paid"'],
      ["42", '""', "", "Order"],
    ]
      .map((row) => row.join(by))
      .join("\n");

  it.each<[string, string | Buffer]>([
    ["as the importer takes it", ORDERS],
    ["in UTF-16 with CRLF", Buffer.from(`\ufeff${ORDERS.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["gzipped", gzipSync(`\ufeff${ORDERS}`)],
    ["with semicolons", `sep=;\n${delimited(";")}`],
    ["with tabs", delimited("\t")],
    ["with a title and empty rows", `"Orders, March",,,\n\n${ORDERS},,,\n \n`],
    [
      "with keywords in another case",
      ORDERS.replace(":ID", ":id").replace("string", "STRING").replace("LABEL", "Label"),
    ],
    ["with spaces in the header", ORDERS.replace(",note,", ", note , ")],
    ["with several options", ORDERS.replace("{id-type", "{label:Order, id-type")],
    ["with its header repeated", `${ORDERS}${ORDERS.split("\n")[0]}`],
  ])("is read %s", async (_, orders) => {
    const warnings: string[] = [];
    expect(await outline({ ...SHOP, "orders.csv": orders }, warnings)).toEqual(SHOP_OUTLINE);
    expect(warnings).toEqual([]);
  });

  it.each([
    ["a-header.csv", "a.csv", "a-part2.csv.gz"],
    ["a_header.csv", "a_1.csv", "a_2.csv"],
    ["a/header.csv", "a/part-0000.csv", "a/rest.csv"],
  ])("finds the header %s for %s and %s", async (header, first, second) => {
    const files = { [header]: ":ID,:LABEL", [first]: "1,A", [second]: "2,A", "ab.csv": ":ID,:LABEL\n3,B", "a.txt": "" };
    expect((await outline(files)).sort()).toEqual(["1 A {}", "2 A {}", "3 B {}"]);
  });

  it("takes data that looks like a header for data", async () => {
    expect(await outline({ "a-header.csv": ":ID,:LABEL", "a.csv": "urn:id,A" })).toEqual(["urn:id A {}"]);
  });

  it("says which labels and types it assumes", async () => {
    const warnings: string[] = [];
    const files = { "a.csv": ":ID(A)\n1", "B.csv": ":ID\n1", "KNOWS.csv": ":START_ID(A),:END_ID\n1,1" };
    expect(await outline(files, warnings)).toEqual(["1 B {}", "A:1 A {}", "KNOWS#1 A:1 KNOWS 1 {}"]);
    expect(warnings.map((warning) => /taken to be "(\w+)"/.exec(warning)?.[1])).toEqual(["B", "KNOWS", "A"]);
  });

  it("follows import.args", async () => {
    const warnings: string[] = [];
    const files = {
      "import.args": `# saved\nneo4j-admin database import full --delimiter=TAB --array-delimiter "|" --id-type=integer \\
        --nodes=A:B=/import/top.txt,import/n\\d.txt --relationships R=r.csv --trim-strings neo4j`,
      "top.txt": "no:ID\tl:int[]\t:LABEL",
      "n1.txt": "1\t1|2\tC",
      "n2.txt": "2\t\t",
      "r.csv": ":START_ID\t:END_ID\t:TYPE\n1\t2\t\n2\t1\tS",
      "unused.csv": "x",
    };
    expect(await outline(files, warnings)).toEqual([
      '1 A&B&C {"no":1,"l":[1,2]}',
      '2 A&B {"no":2}',
      "r#1 1 R 2 {}",
      "r#2 2 S 1 {}",
    ]);
    expect(warnings).toEqual([expect.stringContaining("--trim-strings is not applied")]);
  });

  it("counts lines across chunks", async () => {
    const rows = Array.from({ length: 40_000 }, (_, id) => `${id},"a\nb",A\n\n`).join("");
    await expect(outline({ "n.csv": `:ID,x,:LABEL\n${rows}0,,A` })).rejects.toThrow("n.csv:120002: node 0 is in");
  });
});

describe("ids", () => {
  it("keeps composite ids apart, and finds them run together", async () => {
    const nodes = "a:ID(S),b:ID(S),:LABEL\nx|,y,A\nx,|y,A";
    const links = ":START_ID(S),:START_ID(S),:END_ID(S),:END_ID(S),:TYPE\nx|,y,x,|y,R";
    expect((await outline({ "n.csv": nodes, "r.csv": links })).at(-1)).toBe("r#1 S:x\\||y R S:x|\\|y {}");
    const older = { "n.csv": "a:ID,b:ID,:LABEL\nx,y,A", "r.csv": ":START_ID,:END_ID,:TYPE\nxy,xy,R" };
    expect(await outline(older)).toEqual(['xy A {"a":"x","b":"y"}', "r#1 xy R xy {}"]);
  });

  it("never confuses two spaces, numbers rows without an id, and leaves out own nodes", async () => {
    const files = {
      "a.csv": ":ID(S),:LABEL\n1,A\n2,_GraphwardenLock",
      "b.csv": ":ID,:LABEL\nS:1,B",
      "c.csv": "x,:LABEL\n1,C",
      "r.csv": ":START_ID(S),:END_ID(S),:TYPE\n1,2,R",
    };
    expect(await outline(files)).toEqual(["S:1 A {}", ":S:1 B {}", 'c#1 C {"x":"1"}']);
  });
});

describe("values", () => {
  it.each([
    ["long", "9007199254740993", '{"$type":"Integer","_value":"9007199254740993"}'],
    ["short", " -7 ", "-7"],
    ["float", "1", "1.0"],
    ["double[]", "1e3; 0.5", "[1000.0,0.5]"],
    ["boolean[]", "true;false", "[true,false]"],
    ["char", " ", '" "'],
    ["int", "", "null"],
    ["byte[]", "1;-1", "Af8="],
    ["vector{coordinateType:float,dimensions:2}", "1;2", "[1.0,2.0]"],
    ["date", "20260301", "2026-03-01"],
    ["localtime", "9:30", "09:30:00"],
    ["time", "09:30", "09:30:00Z"],
    ["time{timezone:+02:00}", "09:30", "09:30:00+02:00"],
    ["localdatetime", "2026-03-01 09:30:01.5", "2026-03-01T09:30:01.5"],
    ["datetime", "2026-03-01", "2026-03-01T00:00:00Z"],
    ["datetime{timezone:Europe/Oslo}", "2026-03-01T09:30-0500", "2026-03-01T09:30:00-05:00"],
    ["datetime{timezone:Europe/Oslo}", "2026-07-01T09:30", "2026-07-01T09:30:00+02:00[Europe/Oslo]"],
    ["datetime", "2026-03-29T02:30[Europe/Oslo]", "2026-03-29T03:30:00+02:00[Europe/Oslo]"],
    ["datetime", "2026-10-25T02:30[Europe/Oslo]", "2026-10-25T02:30:00+02:00[Europe/Oslo]"],
    ["duration", "P1M2DT3H", "P1M2DT3H"],
    ["point", "{x:1, y:2}", "SRID=7203;POINT (1.0 2.0)"],
    ["point{crs:WGS-84}", "{x:1, y:2}", "SRID=4326;POINT (1.0 2.0)"],
    ["point{crs:WGS-84}", "{latitude:1, longitude:2, height:3, crs:'wgs-84-3d'}", "SRID=4979;POINT Z (2.0 1.0 3.0)"],
  ])("reads the %s %j", async (type, text, expected) => {
    const [node] = await elementsAt(scratchFolder({ "n.csv": `:ID,v:${type}\n1,"${text}"` }));
    expect(typedForm(node?.properties.v)?._value ?? stringify(node?.properties.v)).toBe(expected);
  });

  it("keeps a space after a comma, and says so", async () => {
    const warnings: string[] = [];
    expect(await outline({ "n.csv": ":ID, s, :LABEL\n1, a, A" }, warnings)).toEqual(['1 A {"s":" a"}']);
    expect(warnings).toEqual([expect.stringContaining('n.csv:2: column "s": " a" keeps its leading space')]);
  });

  it("reads TRUE as the importer does, and says so once", async () => {
    const warnings: string[] = [];
    const read = await outline({ "n.csv": ":ID,b:boolean,:LABEL\n1,TRUE,A\n2,yes,A" }, warnings);
    expect(read).toEqual(['1 A {"b":false}', '2 A {"b":false}']);
    expect(warnings).toEqual([expect.stringContaining('n.csv:2: column "b:boolean": "TRUE" is read as false')]);
  });
});

it.each<[string, string | Buffer, Files?]>([
  ["n.csv:1: it has no header", "id,name\n1,a"],
  ["n.csv:1: this looks like data above the header", "1,a\n:ID,name"],
  ['n.csv:1: column "a:intt" has no known type; did you mean "int"?', ":ID,a:intt"],
  ['n.csv:1: two columns are named "a"', "a:ID,a:int"],
  ['n.csv:1: column ":ACTION" belongs to an incremental', ":ID,:ACTION"],
  ["n.csv:1: relationships need", ":START_ID,:TYPE"],
  ["n.csv:2: the row has 3 fields, and the header has 2", ":ID,a\n1,2,3"],
  ["n.csv:2: the row has 1 field,", ":ID,a\n1;2"],
  ["n.csv:2: column 2 has a value and no name", ":ID,,a\n1,2,3"],
  ['n.csv:2: column ":ID" is empty', ":ID,a\n,2"],
  ['n.csv:2: column "a:float": "1,5" is not a number', ":ID;a:float\n1;1,5"],
  ['n.csv:2: column "a:date": "01/02/2026" is not a Date', ":ID,a:date\n1,01/02/2026"],
  ["n.csv:5: a quote in this row is never closed", ':ID,a\n1,a\n\n\n2,"b\n3,c'],
  ["n.csv:2: a quoted value goes on", ':ID,a\n1,"b\n2,"c"'],
  ["n.csv:3: this is not valid UTF-8", Buffer.from(":ID\n1\né", "latin1")],
  [
    "n.csv:2: the row is longer than 64 MiB",
    `:ID\n"${`${"x".repeat(2 ** 20)}\n`.repeat(LINE_BYTES_MAX / 2 ** 20 + 1)}`,
  ],
  ['r.csv:2: node "2", an end of this', ":ID\n1", { "r.csv": ":START_ID,:END_ID,:TYPE\n1,2,R" }],
  ["r.csv:2: the relationship has no type", ":ID\n1", { "r.csv": ":START_ID,:END_ID,:TYPE\n1,1," }],
  ['id space "order"; did you mean "Order"?', ":ID(Order)", { "r.csv": ":START_ID(order),:END_ID(Order)" }],
  ['"n" would be read twice', ":ID\n1", { "n.csv.gz": ":ID\n2" }],
  ['import.args: no file in its folder is "m.csv"', ":ID", { "import.args": "--nodes=m.csv" }],
])("refuses with %s", { timeout: 60_000 }, async (message, nodes, others = {}) => {
  await expect(outline({ "n.csv": nodes, ...others })).rejects.toThrow(message);
});

it("gives elements or an error with its place for damaged files", { timeout: 120_000 }, async () => {
  const typed =
    ':ID,a:datetime{timezone:Europe/Oslo},b:point{crs:WGS-84},c:byte[],d:time,e:duration\n1,2026-03-01T09:30,"{x:1,y:2}",1;2,09:00Z,P1D';
  const samples = [ORDERS, typed, SHOP["contains.csv"] as string];
  const pieces = [...',;\t|":(){}[]\n\r 1-', '""', ":ID", ":LABEL", ":TYPE", ":END_ID", "__proto__"];
  const piece = fc.oneof({ weight: 5, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: "binary" }));
  const folder = scratchFolder({ "items.csv": SHOP["items.csv"] as string });
  const outcomes = new Set<string>();
  const check = async (text: string): Promise<void> => {
    writeFileSync(join(folder, "orders.csv"), text.includes("START") ? ORDERS : ":ID(X)");
    writeFileSync(join(folder, "damaged.csv"), text);
    const result = await elementsAt(folder).catch((error: unknown) => error);
    outcomes.add(Array.isArray(result) ? "read" : "refused");
    if (Array.isArray(result)) return;
    expect(result).toBeInstanceOf(GraphwardenError);
    expect((result as Error).message).toMatch(/\.csv:\d+: /);
  };
  await fc.assert(fc.asyncProperty(damaged(samples, piece), check), SEEDED);
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
