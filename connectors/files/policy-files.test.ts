import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder } from "../../tests/support/scratch.js";
import { readPolicyFiles } from "./policy-files.js";

it("reads a folder's policies in order, each once, without test cases or hidden files", async () => {
  const names = ["b.yml", "a.YAML", "c/d.json", "a.test.yaml", "notes.md", ".git/e.json", "extra.txt"];
  const folder = scratchFolder(Object.fromEntries(names.map((name) => [name, `\ufeff${name}\r\n`])));
  symlinkSync(folder, join(folder, "c/loop"));
  symlinkSync(join(folder, "b.yml"), join(folder, "z.yml"));
  const files = await readPolicyFiles([
    folder,
    ...["b.yml", "a.test.yaml", "extra.txt"].map((name) => join(folder, name)),
  ]);
  expect(files.map(({ file, text }) => [relative(folder, file), text])).toEqual(
    ["a.YAML", "b.yml", "c/d.json", "extra.txt"].map((name) => [name, `${name}\n`]),
  );
});

it.each([
  ["", "this folder holds no policy"],
  ["a.test.yaml", "a *.test.* file holds test cases"],
  ["absent.yaml", "no such file"],
])("never gives an empty policy for %j", async (name, message) => {
  const path = join(scratchFolder({ "a.test.yaml": "" }), name);
  await expect(readPolicyFiles([path])).rejects.toThrow(`${path}: ${message}`);
});
