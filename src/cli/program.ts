import { createRequire } from "node:module";
import { Command, Option } from "commander";
import { printable } from "../graph/display.js";
import { ACTIONS_PER_MINUTE } from "../pipeline/breaker.js";
import {
  format,
  graph,
  http,
  kinds,
  limit,
  logFormat,
  maxOutboxRows,
  names,
  noGuard,
  outGraph,
  policy,
  seconds,
  server,
  tolerance,
  wholeNumber,
} from "./options.js";
import type { Terminal } from "./terminal.js";

/** A command's module. Each is loaded when it is used, so that none pays for another's libraries. */
interface Runner<Flags> {
  run(flags: Flags, terminal: Terminal, operands: readonly string[]): Promise<number>;
}

export function buildProgram(terminal: Terminal, onStatus: (status: number) => void): Command {
  const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };
  const program = new Command("graphwarden")
    .description("Checks every Neo4j transaction against policy files, and flags, rejects or repairs.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) })
    .addHelpText(
      "after",
      "\nCredentials come from NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE.\n\nExample:\n  graphwarden demo",
    );

  const command = <Flags>(
    parent: Command,
    name: string,
    summary: string,
    example: string,
    load: () => Promise<Runner<Flags>>,
  ): Command =>
    parent
      .command(name)
      .description(summary)
      .addOption(name === "check" ? format("html", "junit") : format())
      .addOption(logFormat())
      .option("--config <file>", "a YAML or JSON file of settings; flags and the environment beat it")
      .addHelpText("after", `\nExample:\n  graphwarden ${example}`)
      .action(async function (this: Command) {
        if (this.opts().logFormat === "json") terminal.logAsJson();
        onStatus(await (await load()).run(this.opts() as Flags, terminal, this.args));
      });

  command(
    program,
    "demo",
    "play a short story on the embedded graph, with no server",
    "demo",
    () => import("./commands/demo.js"),
  ).addOption(http());

  command(
    program,
    "check",
    "audit a graph once, and write nothing",
    "check -p policy.yaml -g export.jsonl",
    () => import("./commands/check.js"),
  )
    .addOption(policy())
    .addOption(graph())
    .addOption(
      new Option("--fail-on <severity>", "exit with 1 for violations this severe or more")
        .choices(["info", "warning", "error"])
        .default("error"),
    )
    .addOption(
      new Option("--evaluator <where>", "load the graph into memory, or let Neo4j do the work in Cypher")
        .choices(["memory", "cypher"])
        .default("memory"),
    )
    .option("--baseline <file>", "the jsonl output of an earlier check; only what is new or worse is shown, and fails")
    .addOption(limit());

  command(
    program,
    "watch",
    "check every transaction, and flag, undo or repair",
    "watch -p policy.yaml -g neo4j://localhost:7687 --install --kafka localhost:9092",
    () => import("./commands/watch.js"),
  )
    .addOption(policy())
    .addOption(graph())
    .option(
      "--changes <source>",
      "trigger or cdc (with Neo4j, by default whichever is there), kafka:TOPIC, a changes file, or - for standard input",
    )
    .option("--install", "run install first")
    .addOption(noGuard())
    .addOption(maxOutboxRows())
    .option(
      "--kafka <host:port,...>",
      "publish the records there too, and read kafka:TOPIC from there (default: $KAFKA_BROKERS)",
    )
    .option("--name <name>", 'this deployment, and the prefix of its topics (default: "graphwarden")')
    .option("--shards <n>", "split the state among the processes that share this --name (default: 1)", wholeNumber)
    .option(
      "--audit-every <seconds>",
      "read the graph afresh this often, to find writes that went uncaptured",
      wholeNumber,
    )
    .addOption(http())
    .option("--take-over", "take the outbox from the deployment with another --name that owns it")
    .option("--dry-run", "only flag: undo and repair nothing")
    .option(
      "--max-actions-per-minute <n>",
      `on Neo4j, only flag once more undos and repairs than this are due; 0 is no limit (default: ${ACTIONS_PER_MINUTE})`,
      wholeNumber,
    )
    .addOption(outGraph())
    .option("--ready-file <file>", "rewrite this file every few seconds while transactions are being checked")
    .addOption(limit());

  command(
    program,
    "repair",
    "plan the repair of all open violations, and with --apply write it",
    "repair -p policy.yaml -g export.jsonl --apply --out-graph repaired.jsonl",
    () => import("./commands/repair.js"),
  )
    .addOption(policy())
    .addOption(graph())
    .option("--apply", "write the repairs, a batch at a time; safe to interrupt and run again")
    .addOption(outGraph())
    .option("--limit <n>", "in text, list at most n changes of each batch; 0 lists all", wholeNumber, 100);

  command(
    program,
    "install",
    "put the trigger in place, and wait until it fires",
    "install -p policy.yaml -g neo4j://localhost:7687",
    () => import("./commands/install.js"),
  )
    .addOption(policy())
    .addOption(server())
    .option("--dry-run", "print the Cypher, and change nothing")
    .addOption(noGuard())
    .addOption(maxOutboxRows())
    .option("--no-capture", "leave out the capture, so that there is no outbox for watch to read");

  command(
    program,
    "uninstall",
    "take out all that install made, and nothing else",
    "uninstall -g neo4j://localhost:7687",
    () => import("./commands/uninstall.js"),
  ).addOption(server());

  command(
    program,
    "status",
    "show how each constraint is enforced, and whether the trigger is live",
    "status -p policy.yaml -g neo4j://localhost:7687",
    () => import("./commands/status.js"),
  )
    .addOption(policy())
    .addOption(server());

  command(
    program,
    "discover",
    "find the rules that hold in a graph, and print them as a policy",
    "discover -g export.jsonl --tolerance 1% > policy.yaml",
    () => import("./commands/discover.js"),
  )
    .addOption(graph())
    .option(
      "--labels <a,b>",
      "only the nodes that have all of these labels (default: each label set that occurs)",
      names,
    )
    .option("--kinds <kinds>", "only these of key,unique,dependency,cardinality,ggd", kinds)
    .option("--max-size <n>", "at most n properties on a rule's left; 0 is no bound (default: 3)", wholeNumber)
    .option("--all", "list every minimal rule, and not only the best few")
    .option("--tolerance <share|count>", "also list rules that hold but for so many elements, with those", tolerance)
    .option("--sample <file>", "save a few nodes that break exactly the uniqueness constraints that the graph does")
    .option("--timeout <seconds>", "search for this long at most, then print what was found", seconds);

  command(
    program,
    "normalize",
    "name a policy's normal form, and plan to store once what a dependency repeats",
    "normalize -p policy.yaml --labels Order -g export.jsonl --plan orders.plan.yaml",
    () => import("./commands/normalize.js"),
  )
    .addOption(policy())
    .requiredOption("--labels <a,b>", "the nodes that have all of these labels", names)
    .option(
      "--properties <p,q>",
      "only those that have all of these (default: all that their dependencies name)",
      names,
    )
    .option("-g, --graph <url|file>", "count what would go in this graph; with --apply, $NEO4J_URI is the default")
    .option(
      "--plan <file>",
      "save the plan there, with the new policy and the Cypher beside it; keeps names that you have edited",
    )
    .option("--apply", "carry the plan out, a batch at a time; safe to interrupt and run again")
    .addOption(outGraph());

  command(
    program,
    "denormalize",
    "put back the values that normalize has moved",
    "denormalize --plan orders.plan.yaml -g neo4j://localhost:7687 --apply",
    () => import("./commands/denormalize.js"),
  )
    .requiredOption("--plan <file>", "the plan that normalize saved")
    .addOption(graph())
    .option("--apply", "carry it out, a batch at a time; safe to interrupt and run again")
    .addOption(outGraph());

  const policies = program
    .command("policy")
    .description("work on policy files")
    .addHelpText("after", "\nExample:\n  graphwarden policy lint -p policies/");
  command(
    policies,
    "lint",
    "show a policy's errors and warnings, and what it covers",
    "policy lint -p policy.yaml -g export.jsonl",
    () => import("./commands/policy-lint.js"),
  )
    .addOption(policy())
    .option("-g, --graph <url|file>", "count what each constraint covers in this graph");
  command(
    policies,
    "implies",
    "say whether constraints follow from a policy, with the reasons or a witness",
    "policy implies -p policy.yaml --candidate new-rules.yaml",
    () => import("./commands/policy-implies.js"),
  )
    .addOption(policy())
    .requiredOption("--candidate <file>", "a policy file with the constraints to ask about")
    .option("--witness <file>", "save the first witness there, as a graph file");
  command(
    policies,
    "cover",
    "print a policy without its redundant constraints",
    "policy cover -p policies/ > smaller.yaml",
    () => import("./commands/policy-cover.js"),
  ).addOption(policy());
  command(
    policies,
    "test",
    "run a policy's test cases, on the embedded graph",
    "policy test policies/",
    () => import("./commands/policy-test.js"),
  )
    .argument("<paths...>", "files of cases such as policy.test.yaml, folders of them, or the policies beside them")
    .addOption(policy());

  return program;
}
