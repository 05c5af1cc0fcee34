import { Engine } from "../../engine/engine.js";
import { counted, printable } from "../../graph/display.js";
import { loaderFor } from "../../pipeline/audit.js";
import { describeConstraint } from "../../policy/describe.js";
import { formatProblem } from "../../policy/load.js";
import type { Constraint, Problem } from "../../policy/model.js";
import { awaitsRepair, nameWarnings } from "../../policy/name-warnings.js";
import { type Selector, selectorsOf } from "../../policy/selectors.js";
import { reasonedWarnings } from "../../reasoning/warnings.js";
import { readPolicy, withSnapshot } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

/** Errors end it as they end every command, with status 2. */
export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const policy = await readPolicy(settings, terminal);
  const { constraints } = policy;
  // Only when asked: a NEO4J_URI that happens to be set must not make a lint read production.
  const { coverage, names = [] } = flags.graph === undefined ? {} : await measure(settings, constraints, terminal);
  const explained = new Set(names.map(({ place }) => place));
  const uncovered = constraints.filter(
    (constraint) =>
      coverage?.get(constraint) === 0 && !explained.has(constraint.place) && !awaitsRepair(constraint, constraints),
  );
  const warnings = [...policy.warnings, ...reasonedWarnings(constraints), ...names, ...uncovered.map(coversNothing)];

  if (settings.format === "jsonl") {
    await printRecords(terminal, [
      ...constraints.map((constraint) => {
        const { name, kind, action } = constraint;
        return {
          type: "constraint",
          constraint: name,
          kind,
          action,
          meaning: describeConstraint(constraint),
          covers: coverage?.get(constraint),
        };
      }),
      ...warnings.map(({ level, place, message }) => ({ type: "problem", level, ...place, message })),
    ]);
    return 0;
  }
  const { bold, dim, green, yellow } = terminal.colors;
  const lines = constraints.map((constraint) => {
    const covered = coverage?.get(constraint);
    const covers =
      covered === undefined ? "" : `, covers ${counted(covered, (selectorsOf(constraint)[0] as Selector).kind)}`;
    return `${bold(printable(constraint.name))} ${dim(`(${constraint.kind}, ${constraint.action}${covers})`)}\n  ${printable(describeConstraint(constraint))}`;
  });
  lines.push("", ...warnings.map((warning) => `${yellow("warning:")} ${printable(formatProblem(warning))}`));
  lines.push(
    (warnings.length > 0 ? yellow : green)(
      `${counted(constraints.length, "constraint")}, no errors, ${counted(warnings.length, "warning")}`,
    ),
  );
  await terminal.print(`${lines.join("\n")}\n`);
  return 0;
}

async function measure(
  settings: Settings,
  constraints: readonly Constraint[],
  terminal: Terminal,
): Promise<{ coverage?: Map<Constraint, number>; names?: Problem[] }> {
  const engine = new Engine(constraints);
  const names = await withSnapshot(settings, constraints, terminal, async ({ snapshot, vocabulary }) => {
    await snapshot(loaderFor(engine, terminal));
    return nameWarnings(constraints, vocabulary);
  });
  return { coverage: new Map(constraints.map((constraint) => [constraint, engine.coverage(constraint)])), names };
}

function coversNothing({ name, place }: Constraint): Problem {
  return {
    level: "warning",
    place,
    message: `${JSON.stringify(name)} covers nothing in this graph; check the spelling of its labels and properties`,
  };
}
