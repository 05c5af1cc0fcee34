/** Runs the examples of docs/similarity.md, in a folder with the files that the page shows. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "./support/cli.js";
import { scratchFolder } from "./support/scratch.js";

const page = readFileSync(new URL("../docs/similarity.md", import.meta.url), "utf8");
const blocks = [...page.matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, text = ""]) => ({ language, text }));

/** A block names its file in a comment on its first line. JSON has no comments. */
const files = Object.fromEntries(
  blocks.flatMap(({ language, text }) => {
    const name = language === "jsonl" ? "graph.jsonl" : /^(?:#|\/\/) (\S+)\n/.exec(text)?.[1];
    return name === undefined ? [] : [[name, text]];
  }),
);

const transcripts = blocks.filter(({ language }) => language === "console").map(({ text }) => text.split("\n"));

test.each(transcripts)("%s prints what the page shows", async (command, ...output) => {
  const args = command.replace("$ npx graphwarden ", "").split(" ");
  const { stdout, stderr } = await runCli(args, { cwd: scratchFolder(files) });
  // A terminal interleaves the two streams.
  expect((stdout + stderr).split("\n").sort()).toEqual(output.sort());
});
