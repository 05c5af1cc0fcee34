/** Reads files into constraints and problems. It never stops at a mistake that it can read past. */
import { Fields } from "./fields.js";
import { FileReport } from "./file-report.js";
import { CONSTRAINTS_MAX, FILE_LENGTH_MAX } from "./limits.js";
import type { Constraint, Distance, Place, Problem } from "./model.js";
import { formatPlace, quoted } from "./problems.js";
import { readConstraint } from "./read-constraint.js";
import { POLICY_VERSION, policySchema } from "./schema.js";
import { DECIMAL, itemsOf, type Tree } from "./tree.js";
import { normalizeText, readDocument } from "./yaml-document.js";

export interface PolicySource {
  /** The name to show in messages. */
  readonly file: string;
  readonly text: string;
}

export interface ReadOptions {
  readonly distances: ReadonlyMap<string, Distance>;
}

export interface ReadPolicy {
  /** Whole only where no problem is an error. */
  readonly constraints: Constraint[];
  readonly problems: Problem[];
}

export function readPolicy(sources: readonly PolicySource[], options: ReadOptions): ReadPolicy {
  const reader = new PolicyReader(options);
  const problems = sources.flatMap((source) => reader.read(source));
  return { constraints: reader.constraints, problems };
}

class PolicyReader {
  readonly constraints: Constraint[] = [];
  readonly #options: ReadOptions;
  readonly #placeByName = new Map<string, Place>();
  #count = 0;

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  read({ file, text: original }: PolicySource): Problem[] {
    if (original.length > FILE_LENGTH_MAX) {
      const message = `a policy file holds at most ${FILE_LENGTH_MAX} characters; split it into several`;
      return [{ level: "error", place: { file, line: 1, column: 1 }, message }];
    }
    const text = normalizeText(original);
    const report = new FileReport(file, text);
    const items = constraintTrees(readDocument(text, report), report);
    const surplus = items[CONSTRAINTS_MAX - this.#count];
    this.#count += items.length;
    if (surplus) report.error(surplus.offset, `a policy holds at most ${CONSTRAINTS_MAX} constraints; remove some`);
    if (this.#count <= CONSTRAINTS_MAX) for (const item of items) this.#readItem(item, report);
    return report.problems();
  }

  #readItem(item: Tree, report: FileReport): void {
    if (item.kind === "broken") return;
    if (item.kind !== "map") {
      report.error(item.offset, 'a constraint must be a map of fields; start it with "- name: ..."');
      return;
    }
    const errorsBefore = report.errorCount;
    const { fields, constraint } = readConstraint(item, report, this.#options.distances);
    if (constraint && report.errorCount === errorsBefore) this.constraints.push(constraint);
    const name = fields.get("name");
    if (name === undefined) return;
    const [offset, earlier] = [fields.valueOffset("name"), this.#placeByName.get(name)];
    if (earlier)
      report.error(offset, `the name ${quoted(name)} is already used at ${formatPlace(earlier)}; rename one`);
    else this.#placeByName.set(name, report.place(offset));
  }
}

function constraintTrees(root: Tree, report: FileReport): readonly Tree[] {
  if (root.kind === "broken") return [];
  if (root.kind !== "map" || (root.entries.has("kind") && !root.entries.has("constraints"))) {
    const cause = root.kind === "empty" ? "the file is empty" : "this is not a whole policy";
    report.error(
      root.offset,
      `${cause}; start with "version: ${POLICY_VERSION}", then list the rules under "constraints:"`,
    );
    return [];
  }
  const version = root.entries.get("version")?.value;
  if (version?.kind === "scalar" && DECIMAL.test(version.text) && Number(version.text) > POLICY_VERSION) {
    // A later format's fields would only be noise.
    report.error(
      version.offset,
      `this release reads policy version ${POLICY_VERSION}, not ${version.text}; upgrade graphwarden`,
    );
    return [];
  }
  const tree = new Fields(root, policySchema, report, { owner: "a policy" }).tree("constraints");
  const items = tree ? itemsOf(tree) : [];
  if (tree && items.length === 0) report.warn(tree.offset, 'this file checks nothing; add a rule under "constraints"');
  return items;
}
