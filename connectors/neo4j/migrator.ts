import { sameValue } from "../../src/graph/compare.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type Census, clashing, type Migrator, misfit, type Pace } from "../../src/normalization/migrator.js";
import type { Part, Plan } from "../../src/normalization/plan.js";
import type { Connection, Run } from "./connection.js";
import { name } from "./cypher.js";
import { despiteDeletions } from "./deletions.js";
import {
  BATCH_NODES,
  clashesCypher,
  columnsOf,
  isWaiting,
  joinCypher,
  keyConstraint,
  linkTo,
  moveCypher,
  nodeOf,
} from "./migration-cypher.js";
import { guardRefusal } from "./refusal.js";
import { fromBolt, readable } from "./values.js";

/** Clients may add nodes in the old form for as long as the move takes, so it goes over the graph this often at most. */
const PASSES_MAX = 5;
/** Past the retries of the driver, which takes a deadlock inside the guard for a client's error. */
const DEADLOCK_RETRIES_MAX = 5;

const EACH_NODE = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id";
const lock = (variable: string): string =>
  `SET ${variable}._graphwardenLock = true REMOVE ${variable}._graphwardenLock`;

interface Listed {
  readonly id: string;
  readonly values?: readonly unknown[];
}

/** The nodes are streamed and moved a batch at a time, so neither side's memory grows with the graph. It needs no APOC. */
export class Neo4jMigrator implements Migrator {
  constructor(private readonly connection: Connection) {}

  async census(plan: Plan): Promise<Census> {
    const waiting = `MATCH ${nodeOf(plan)} WHERE ${isWaiting(plan)}`;
    const differsFromItself = columnsOf("n", plan.properties)
      .map((column) => `${column} <> ${column}`)
      .join(" OR ");
    const sets = await this.#read<{ labels: string[]; count: bigint; odd: string | null }>(
      `${waiting} RETURN labels(n) AS labels, count(*) AS count, min(CASE WHEN ${differsFromItself} THEN elementId(n) END) AS odd`,
    );
    const done = await this.#read<{ labels: string[] }>(
      `MATCH ${nodeOf(plan)} WHERE ${plan.parts.map((part) => `EXISTS { (n)${linkTo(part)} }`).join(" OR ")} RETURN DISTINCT labels(n) AS labels`,
    );
    const parts = [];
    for (const part of plan.parts) {
      const [row] = await this.#read<Record<"nodes" | "largest" | "linked" | "labelled", bigint | null>>(
        `${waiting} WITH [${columnsOf("n", part.key).join(", ")}] AS key, count(*) AS size
         WITH count(*) AS nodes, max(size) AS largest
         RETURN nodes, largest, COUNT { ${nodeOf(plan)}${linkTo(part)} } AS linked, COUNT { (:${name(part.label)}) } AS labelled`,
      );
      const linked = Number(row?.linked);
      parts.push({
        nodes: Number(row?.nodes),
        largestGroup: Number(row?.largest),
        linked,
        isLabelTaken: linked === 0 && Number(row?.labelled) > 0,
      });
    }
    return {
      waiting: sets.reduce((sum, { count }) => sum + Number(count), 0),
      labelSets: [...sets, ...done].map(({ labels }) => labels),
      unmatchable: sets.find(({ odd }) => odd !== null)?.odd ?? undefined,
      parts,
    };
  }

  async normalize(plan: Plan, pace: Pace): Promise<void> {
    for (const part of plan.parts) {
      const constraint = keyConstraint(part);
      if (constraint) await this.connection.run(constraint.cypher);
    }
    const values = `[${columnsOf("n", plan.properties).map(readable).join(", ")}] AS values`;
    const isSame = (a: Listed, b: Listed | undefined): boolean =>
      a.values?.every((value, at) => sameValue(fromBolt(value), fromBolt(b?.values?.[at]))) ?? false;
    const listing = `MATCH ${nodeOf(plan)} WHERE ${isWaiting(plan)} RETURN elementId(n) AS id, ${values}`;
    await this.#inBatches(listing, pace, async (run, listed) => {
      const ids = listed.map(({ id }) => id);
      await run(`${EACH_NODE} ${lock("n")}`, { ids });
      const locked = await run<Listed>(`${EACH_NODE} MATCH ${nodeOf(plan)} RETURN id, ${values}`, { ids });
      const now = new Map(locked.map((one) => [one.id, one]));
      const changed = listed.find((one) => now.has(one.id) && !isSame(one, now.get(one.id)));
      if (changed) {
        throw new GraphwardenError(
          `a client changed node ${changed.id} while its values were being moved. What was normalized before stays so; stop that client, and run this again`,
        );
      }
      const moved = await run<Listed>(`${EACH_NODE} ${moveCypher(plan)} RETURN id`, { ids: [...now.keys()] });
      for (const { id } of moved) now.delete(id);
      for (const id of now.keys()) throw misfit(id);
      return moved.length;
    });
  }

  async clash(plan: Plan, part: Part): Promise<string | undefined> {
    const [row] = await this.#read<Listed>(
      `MATCH ${nodeOf(plan)}${linkTo(part, "link", "part")} WHERE ${clashesCypher(plan, part)} RETURN elementId(n) AS id LIMIT 1`,
    );
    return row?.id;
  }

  async denormalize(plan: Plan, part: Part, pace: Pace): Promise<void> {
    const listing = `MATCH ${nodeOf(plan)} WHERE EXISTS { (n)${linkTo(part)} } RETURN elementId(n) AS id`;
    const linked = `${EACH_NODE} MATCH (n)${linkTo(part, "link", "part")}`;
    await this.#inBatches(listing, pace, async (run, listed) => {
      const ids = listed.map(({ id }) => id);
      await run(`${linked} ${lock("n")} ${lock("part")}`, { ids });
      const [clash] = await run<Listed>(`${linked} WHERE ${clashesCypher(plan, part)} RETURN id LIMIT 1`, { ids });
      if (clash) throw clashing(clash.id, part);
      await run(`${linked} ${joinCypher(part)}`, { ids });
      return ids.length;
    });
    const constraint = keyConstraint(part);
    if (constraint && !pace.signal.aborted) await this.connection.run(`DROP CONSTRAINT ${constraint.name} IF EXISTS`);
  }

  #read<Row>(cypher: string): Promise<Row[]> {
    return despiteDeletions(() => this.connection.run<Row>(cypher));
  }

  async #inBatches(
    listing: string,
    { signal, onBatch }: Pace,
    work: (run: Run, listed: readonly Listed[]) => Promise<number>,
  ): Promise<void> {
    for (let pass = 0, isDone = false; pass < PASSES_MAX && !isDone && !signal.aborted; pass++) {
      isDone = true;
      await despiteDeletions(async () => {
        for await (const listed of this.#batches(listing)) {
          if (signal.aborted) return;
          isDone = false;
          onBatch(await this.#write((run) => work(run, listed)));
        }
      });
    }
  }

  async *#batches(listing: string): AsyncGenerator<Listed[]> {
    const session = this.connection.session();
    try {
      let batch: Listed[] = [];
      for await (const record of session.run(listing)) {
        if (batch.push(record.toObject() as Listed) < BATCH_NODES) continue;
        yield batch;
        batch = [];
      }
      if (batch.length > 0) yield batch;
    } finally {
      await session.close();
    }
  }

  async #write(work: (run: Run) => Promise<number>): Promise<number> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await despiteDeletions(() => this.connection.transaction(work));
      } catch (error) {
        const refusal = guardRefusal(error);
        if (refusal?.kind === "violation") {
          throw new GraphwardenError(
            `the installed guard refuses the result, for its constraint ${JSON.stringify(refusal.constraint)}. That batch is rolled back; install a policy without that rule, and run this again`,
          );
        }
        if (!refusal || attempt === DEADLOCK_RETRIES_MAX) throw error;
      }
    }
  }
}
