import { readPolicyFiles, writeGraphFile } from "../../../connectors/files/index.js";
import { createCypher } from "../../../connectors/neo4j/snippets.js";
import { listInWords, printable } from "../../graph/display.js";
import { type Answer, answerFor } from "../../library/reasoning.js";
import { apocRecord, encodeApocRecord } from "../../pipeline/formats/apoc.js";
import { loadPolicy } from "../../policy/load.js";
import { loadDistances } from "../distances.js";
import { checkOutputFile } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface ImpliesFlags extends Flags {
  readonly candidate: string;
  readonly witness?: string;
}

/** Every answer is a job done, so the status is 0. */
export async function run(flags: ImpliesFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const distances = await loadDistances(settings.config.distances ?? [], terminal);
  const policy = loadPolicy(await readPolicyFiles(settings.policyPaths), { distances }).constraints;
  const candidates = loadPolicy(await readPolicyFiles([flags.candidate]), { distances }).constraints;
  let witnessFile = flags.witness;
  if (witnessFile !== undefined) await checkOutputFile("--witness", witnessFile, settings, [flags.candidate]);
  for (const candidate of candidates) {
    const answer = answerFor(policy, candidate);
    const shown = answer.implied === false && {
      witness: answer.witness.map(apocRecord),
      cypher: createCypher(answer.witness),
    };
    if (settings.format === "jsonl")
      await printRecords(terminal, [{ type: "implication", constraint: candidate.name, ...answer, ...shown }]);
    else await terminal.print(inWords(candidate.name, answer, terminal));
    if (answer.implied !== false || witnessFile === undefined) continue;
    await writeGraphFile(witnessFile, answer.witness);
    terminal.info(`the witness for ${JSON.stringify(candidate.name)} is in ${witnessFile}`);
    witnessFile = undefined;
  }
  return 0;
}

function inWords(name: string, answer: Answer, { colors }: Terminal): string {
  const opening = colors.bold(printable(name));
  if (answer.implied === null)
    return `${opening}: ${colors.yellow("unknown")}; the search found neither a proof nor a witness\n`;
  if (answer.implied) {
    const why =
      answer.because.length > 0 ? `it follows from ${printable(listInWords(answer.because))}` : "it always holds";
    return `${opening}: ${colors.green("yes")}, ${why}\n`;
  }
  const lines = [...answer.witness.map(encodeApocRecord), "", ...createCypher(answer.witness).split("\n")];
  const graph = lines.map((line) => `${line && "  "}${printable(line)}\n`).join("");
  return `${opening}: ${colors.red("no")}. This graph meets the policy and breaks it; as a file, and in Cypher:\n${graph}\n`;
}
