import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { readText, writeText } from "../../../connectors/files/index.js";
import { migrationScript } from "../../../connectors/neo4j/migration-cypher.js";
import { counted, listInWords, printable } from "../../graph/display.js";
import { GraphwardenError } from "../../graph/errors.js";
import { type Analysis, analyse, type NormalFormRecord } from "../../normalization/analysis.js";
import { type Census, describeCensus, redundantValues } from "../../normalization/migrator.js";
import { isSameShape, type Plan, planYaml, readPlan } from "../../normalization/plan.js";
import { Rewriter } from "../../normalization/rewrite.js";
import { violationRecord } from "../../pipeline/to-records.js";
import type { Constraint } from "../../policy/model.js";
import { policyYaml } from "../../policy/write.js";
import { checkOutputFile, openPolicy } from "../inputs.js";
import { type MigrationFlags, paceFor, type Site, withSite } from "../migration.js";
import { openOutput, printRecords } from "../output.js";
import { Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";

export interface NormalizeFlags extends MigrationFlags {
  readonly labels: readonly string[];
  readonly properties?: readonly string[];
  readonly plan?: string;
}

interface Job {
  readonly flags: NormalizeFlags;
  readonly settings: Settings;
  readonly terminal: Terminal;
  readonly constraints: readonly Constraint[];
  readonly analysis: Analysis;
  readonly planned: NonNullable<Analysis["planned"]>;
}

const CONFLICTS_SHOWN = 20;

export async function run(flags: NormalizeFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  const text = flags.plan !== undefined && existsSync(flags.plan) ? await readText(flags.plan) : "";
  const saved = text.trim() === "" ? undefined : readPlan(flags.plan as string, text);
  const analysis = analyse(constraints, flags.labels, flags.properties ?? saved?.properties);
  if (saved && !(analysis.planned && isSameShape(saved, analysis.planned.plan))) {
    throw new GraphwardenError(
      `${flags.plan} is the plan for another policy, labels or properties; give the ones that it was made from, or name a new file`,
    );
  }
  for (const warning of analysis.warnings) terminal.warn(warning);
  if (settings.format === "jsonl") await printRecords(terminal, analysis.forms);
  else await terminal.print(analysis.forms.map((form) => `${printable(formInWords(form))}\n`).join(""));
  if (!analysis.planned) {
    const isBest = analysis.schema.normalForm().form === "BCNF";
    terminal.info(
      isBest
        ? "no value is redundant, so there is nothing to move"
        : "no split is better without losing a dependency, so nothing is moved",
    );
    if (flags.outGraph !== undefined) terminal.warn(`the graph stays as it is, so ${flags.outGraph} is not written`);
    return 0;
  }
  const job = {
    flags,
    settings,
    terminal,
    constraints,
    analysis,
    planned: { ...analysis.planned, plan: saved ?? analysis.planned.plan },
  };
  // Only when asked: a NEO4J_URI that happens to be set must not make a plan read production.
  if (flags.graph === undefined && !flags.apply && flags.outGraph === undefined) {
    await present(job, undefined, saved !== undefined);
    return 0;
  }
  return withSite(flags, settings, terminal, async (site) => {
    const census = await site.migrator.census(job.planned.plan);
    await present(job, census, saved !== undefined);
    return flags.apply ? apply(job, site, census) : 0;
  });
}

function formInWords({ labels, properties, form, breaks }: NormalFormRecord): string {
  const verdict = {
    BCNF: "in BCNF",
    "3NF": `in 3NF; ${breaks} breaks BCNF`,
    none: `not in 3NF or BCNF; ${breaks} breaks both`,
  };
  return `${labels.join(":")} with ${listInWords(properties) || "any properties"}: ${verdict[form]}`;
}

/** Prints the plan, and saves it with the policy and the Cypher. A saved plan is left as the user has it. */
async function present(job: Job, census: Census | undefined, isSaved: boolean): Promise<void> {
  const { flags, settings, terminal, constraints, analysis } = job;
  const { decomposition, plan } = job.planned;
  const rewriter = new Rewriter(constraints, analysis.schema, decomposition, plan, census?.labelSets);
  const policy = policyYaml(rewriter.rewrite(), [
    `The policy for when ${plan.labels.join(":")} is normalized. graphwarden normalize writes this file anew on each run.`,
  ]);
  const cypher = migrationScript(plan);
  const form = [decomposition.home, ...decomposition.parts].some(({ dependencies }) => dependencies.length > 0)
    ? "3NF"
    : "BCNF";
  const stem = flags.plan?.replace(/(\.plan)?\.(ya?ml|json)$/i, "");
  const files =
    stem === undefined
      ? []
      : [
          [`${stem}.policy.yaml`, policy],
          [`${stem}.cypher`, cypher],
          ...(isSaved ? [] : [[flags.plan, planYaml(plan)]]),
        ];
  for (const [path = "", content = ""] of files) {
    await checkOutputFile("--plan", path, settings);
    const old = existsSync(path) ? await readText(path) : "";
    // Ours begin alike, and anything else there is the user's.
    if (old.trim() !== "" && !old.startsWith(content.slice(0, 20)))
      throw new GraphwardenError(`${path} would be overwritten; move it, or give --plan another name`);
  }
  if (flags.outGraph !== undefined && stem !== undefined) {
    const own = [flags.plan, `${stem}.policy.yaml`, `${stem}.cypher`].map((path) => resolve(path as string));
    if (own.includes(resolve(flags.outGraph)))
      throw new GraphwardenError(`--out-graph ${flags.outGraph} is a file of the plan; give it another name`);
  }
  for (const [path, content] of files) await writeText(path as string, [content as string]);
  for (const warning of rewriter.warnings) terminal.warn(warning);
  if (settings.format === "jsonl") {
    const counts = census && {
      nodes: census.waiting,
      newNodes: census.parts.reduce((sum, { nodes }) => sum + nodes, 0),
      redundantValues: redundantValues(census, plan),
      largestGroup: Math.max(...census.parts.map(({ largestGroup }) => largestGroup)),
    };
    return printRecords(terminal, [{ type: "plan", form, plan, ...counts, policy, cypher }]);
  }
  const lines = ["", ...planInWords(plan, form), ...(census ? describeCensus(census, plan) : []), ""].map(printable);
  const rest =
    stem === undefined
      ? `${policy}\n${cypher}`
      : `${printable(`The plan is in ${flags.plan}, the new policy in ${stem}.policy.yaml, and the Cypher in ${stem}.cypher.`)}\n`;
  await terminal.print(`${lines.join("\n")}\n${rest}`);
}

function planInWords({ labels, stays, parts }: Plan, form: string): string[] {
  return [
    `Plan, to ${form}: each ${labels.join(":")} node with all of those keeps ${listInWords(stays) || "none of them"}, and is linked to`,
    ...parts.map(
      ({ type, label, properties, key }) =>
        `  -[:${type}]->(:${label}) with ${listInWords(properties)}, ${key.length > 0 ? `one for each ${listInWords(key)}` : "one for all"}`,
    ),
  ];
}

async function apply(job: Job, site: Site, census: Census): Promise<number> {
  const { settings, terminal, constraints, analysis } = job;
  const { plan } = job.planned;
  const taken = plan.parts.find((_, at) => census.parts[at]?.isLabelTaken);
  if (taken)
    throw new GraphwardenError(
      `the graph has ${taken.label} nodes of its own; nothing was written. Rename that part in the --plan file`,
    );
  if (census.unmatchable !== undefined)
    throw new GraphwardenError(
      `node ${census.unmatchable} holds NaN, which matches nothing and so fits no part; nothing was written. Remove or replace that value`,
    );

  const linked = plan.parts.find((_, at) => census.parts[at]?.linked);
  if (linked)
    terminal.warn(
      `the graph has ${linked.type} links to ${linked.label} nodes already. They are taken for an earlier run's, and denormalize would join and delete them too`,
    );

  const output = openOutput(terminal, settings.format, { constraints, limit: CONFLICTS_SHOWN, isWatch: false });
  let conflicts = 0;
  for await (const lot of site.violations(analysis.schema.constraints)) {
    const relevant = lot.filter(({ reason }) => reason !== "missing");
    conflicts += relevant.length;
    await output.publish(relevant.map((violation) => violationRecord("opened", violation, null)));
  }
  if (conflicts > 0) {
    throw new GraphwardenError(
      `the graph has ${counted(conflicts, "violation")} of the rules that this plan rests on, so nothing was written; give them action: repair and run graphwarden repair, or mend them by hand`,
    );
  }
  const pace = paceFor("normalizing", census.waiting, terminal, stopSignal());
  await site.migrator.normalize(plan, pace);
  const { waiting: left } = await site.migrator.census(plan);
  if (settings.format === "jsonl") await printRecords(terminal, [{ type: "normalized", nodes: pace.done, left }]);
  const rest = pace.signal.aborted ? "it was stopped" : "clients keep adding more";
  terminal.info(
    `normalized ${counted(pace.done, "node")}; ${left === 0 ? "switch to the new policy now" : `${left} are left, since ${rest}. Run it again to go on`}`,
  );
  return left === 0 ? 0 : 1;
}
