/** Records as text for people. Every name and value passes through `printable`. */
import { counted, listInWords, printable } from "../graph/display.js";
import {
  type ActionRecord,
  EVIDENCE,
  type OutputRecord,
  type RecordSink,
  type SummaryRecord,
  type ViolationRecord,
} from "../pipeline/records.js";
import { diffOf } from "../pipeline/view/diff.js";
import { wordsFor } from "../policy/describe.js";
import type { Constraint, Severity } from "../policy/model.js";
import type { Colors, Terminal } from "./terminal.js";

const MEMBERS_SHOWN = 8;

export interface TextOptions {
  readonly constraints: readonly Constraint[];
  /** How many of a constraint's standing violations are listed. 0 is all. */
  readonly limit: number;
  /** Whether the summary speaks of transactions. */
  readonly isWatch: boolean;
  /** How many changes of a plan are listed. 0 is all. */
  readonly changesShown?: number;
}

export class TextOutput implements RecordSink {
  readonly #terminal: Terminal;
  readonly #colors: Colors;
  readonly #options: TextOptions;
  readonly #constraints: ReadonlyMap<string, Constraint>;
  /** The constraint whose standing violations are being listed. */
  #section: { name: string; count: number } | undefined;
  #lines: string[] = [];
  /** `repair` lists what it leaves apart, so each reason needs saying only once. */
  readonly #reasons = new Set<string>();

  constructor(terminal: Terminal, options: TextOptions) {
    this.#terminal = terminal;
    this.#colors = terminal.colors;
    this.#options = options;
    this.#constraints = new Map(options.constraints.map((constraint) => [constraint.name, constraint]));
  }

  async publish(records: readonly OutputRecord[]): Promise<void> {
    for (const record of records) {
      const isStanding = record.type === "violation" && record.tx === null && record.status === "opened";
      if (!isStanding || record.constraint !== this.#section?.name) this.#closeSection();
      if (isStanding) this.#standing(record);
      else this.#event(record);
    }
    const text = this.#lines.map((line) => `${line}\n`).join("");
    this.#lines = [];
    await this.#terminal.print(text);
  }

  #standing(record: ViolationRecord): void {
    const { bold, dim } = this.#colors;
    if (!this.#section) {
      const constraint = this.#constraints.get(record.constraint) as Constraint;
      this.#section = { name: record.constraint, count: 0 };
      this.#lines.push(
        `${this.#paint(record.severity)(record.severity)} ${bold(printable(record.constraint))}  ${dim(wordsFor(constraint))}`,
      );
    }
    const { limit } = this.#options;
    if (++this.#section.count > limit && limit > 0) return;
    this.#lines.push(`  ${printable(record.message)}`, ...this.#details(record, "    "));
  }

  #closeSection(): void {
    if (!this.#section) return;
    const { limit } = this.#options;
    const hidden = limit === 0 ? 0 : this.#section.count - limit;
    if (hidden > 0) this.#lines.push(this.#colors.dim(`  and ${hidden} more (--limit 0 lists all)`));
    this.#lines.push("");
    this.#section = undefined;
  }

  #event(record: OutputRecord): void {
    const { bold, dim, green } = this.#colors;
    if (record.type === "violation") {
      const paint = record.status === "resolved" ? green : this.#paint(record.severity);
      const message =
        record.status === "resolved" ? dim(`was: ${printable(record.message)}`) : printable(record.message);
      this.#lines.push(
        `${this.#when(record)}${paint(record.status.padEnd(8))} ${bold(printable(record.constraint))}  ${message}`,
      );
      if (record.status !== "resolved") this.#lines.push(...this.#details(record, "    "));
    } else if (record.type === "action") this.#action(record);
    else if (record.type === "summary") this.#summary(record);
    else if (record.type === "ready") {
      const graph = `${counted(record.nodes, "node")} and ${counted(record.relationships, "relationship")}`;
      this.#lines.push(`${green("ready")}: watching ${graph} with ${counted(this.#constraints.size, "constraint")}`);
    }
  }

  #details(record: ViolationRecord, indent: string): string[] {
    const { reason, count, truncated } = record;
    const [noun, ids] =
      reason === "duplicate" || reason === "conflict"
        ? record.nodes.length > 0
          ? ["nodes", record.nodes]
          : ["relationships", record.relationships]
        : ["relationships", record.kind === "cardinality" ? record.relationships : []];
    const hidden = (reason === "conflict" ? ids.length : count) - MEMBERS_SHOWN;
    const more = hidden <= 0 ? "" : truncated && reason === "conflict" ? " and many more" : ` and ${hidden} more`;
    const members = ids.length > 0 ? [`${noun} ${ids.slice(0, MEMBERS_SHOWN).join(", ")}${more}`] : [];
    return [
      ...(record[EVIDENCE] ?? []).map((line) => indent + printable(line)),
      ...members.map((line) => indent + this.#colors.dim(printable(line))),
    ];
  }

  #action(record: ActionRecord): void {
    const { bold, cyan, green, yellow } = this.#colors;
    const paint = record.outcome === "planned" ? cyan : record.outcome === "applied" ? green : yellow;
    const names = bold(printable(listInWords(record.constraints)));
    const why = record.message === undefined ? "" : `; nothing was written: ${printable(record.message)}`;
    const line = `${this.#when(record)}${paint(record.action.padEnd(8))} ${names}  ${paint(record.outcome)}${why}`;
    if (this.#reasons.has(line)) return;
    if (record.tx === null && why !== "" && record.outcome !== "conflict") this.#reasons.add(line);
    this.#lines.push(line);
    const { changesShown = 20 } = this.#options;
    const shown = changesShown === 0 ? record.changes : record.changes.slice(0, changesShown);
    const paints = { "+": green, "-": this.#colors.red, "~": yellow };
    for (const { sign, text, isNested } of shown.flatMap(diffOf))
      this.#lines.push(`${isNested ? "      " : "    "}${paints[sign](`${sign} ${text}`)}`);
    const hint = this.#options.changesShown === undefined ? "" : " (--limit 0 lists all)";
    if (shown.length < record.changes.length)
      this.#lines.push(`    and ${counted(record.changes.length - shown.length, "more change")}${hint}`);
  }

  #summary({ transactions, changes, open, known, inDoubt = [] }: SummaryRecord): void {
    const { green, bold, yellow } = this.#colors;
    const old = new Map(Object.entries(known ?? {}));
    const counts = Object.entries(open).map(([name, count]) => [name, count - (old.get(name) ?? 0)] as const);
    const beyond = known
      ? `, beyond the ${[...old.values()].reduce((sum, count) => sum + count, 0)} in the baseline`
      : "";
    const broken = counts.filter(([, count]) => count > 0);
    const total = broken.reduce((sum, [, count]) => sum + count, 0);
    if (this.#options.isWatch)
      this.#lines.push("", `checked ${counted(transactions, "transaction")} with ${counted(changes, "change")}`);
    if (inDoubt.length > 0) this.#lines.push(yellow(`over budget and in doubt: ${printable(listInWords(inDoubt))}`));
    if (total === 0) {
      this.#lines.push(green(`no violations of ${counted(counts.length - inDoubt.length, "constraint")}${beyond}`));
      return;
    }
    this.#lines.push(
      bold(`${counted(total, "violation")} in ${broken.length} of ${counted(counts.length, "constraint")}${beyond}`),
    );
    for (const [name, count] of broken)
      this.#lines.push(`  ${String(count).padStart(String(total).length)}  ${printable(name)}`);
  }

  #when({ tx }: ViolationRecord | ActionRecord): string {
    if (tx === null) return "";
    // The trigger's ids are long, and say no more than the time does. A changes file's time may be in any zone.
    const time = tx.id.length > 16 ? /T(\d\d:\d\d:\d\d)[.\d]*Z$/.exec(tx.at ?? "")?.[1] : undefined;
    return `${this.#colors.dim(time === undefined ? `tx ${printable(tx.id)}` : `${time}Z`)}  `;
  }

  #paint(severity: Severity): (text: string) => string {
    return { error: this.#colors.red, warning: this.#colors.yellow, info: this.#colors.blue }[severity];
  }
}
