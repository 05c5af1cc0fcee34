/** `watch` between a real Neo4j and a real Kafka: its backlog behind busy writers, its delay, and its cost when idle. */
import { setTimeout as sleep } from "node:timers/promises";
import neo4j, { type Driver } from "neo4j-driver";
import { countRows } from "../connectors/neo4j/outbox-rows.js";
import { Dice } from "../tests/support/random/dice.js";
import { median, millisecondsOf, printTable, setting, spread, whole } from "./support/figures.js";
import { PeopleInNeo4j } from "./support/people-in-neo4j.js";
import { withKafka, withNeo4j } from "./support/servers.js";
import {
  followViolations,
  OpenViolations,
  policyFile,
  startWatch,
  until,
  type Watch,
} from "./support/watch-process.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 20_000);
const ROUNDS = setting("ROUNDS", 5);
const ROUND_MS = 1000 * setting("SECONDS", 3);
/** The server compiles its hot code slowly. */
const WARM_MS = 1000 * setting("WARM_SECONDS", 25);
const WRITERS = 8;
const CHANGES_A_TRANSACTION = [1, 100];
const PACES = [500, 200, 10];
const BACKLOG_SAMPLE_MS = 100;
const FAULT_RATE = 0.01;

/** Milliseconds of processor time so far. */
type Clock = () => Promise<number>;

const tenths = (value: number): string => value.toFixed(1);
const percentile = (values: readonly number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] as number;

/** Clients that change emails. Each has people of its own, so that none waits for another. */
class Writers {
  readonly #database: PeopleInNeo4j;
  /** With no bookmarks, as separate clients have none of each other's. */
  readonly #driver: Driver;
  readonly #dice = Array.from({ length: WRITERS }, (_, writer) => new Dice(writer + 1));
  #emailsUsed = 0;
  #twinsMade = 0;

  constructor(database: PeopleInNeo4j) {
    this.#database = database;
    this.#driver = neo4j.driver(database.connection.address, undefined, { telemetryDisabled: true });
  }

  close(): Promise<void> {
    return this.#driver.close();
  }

  /** Gives the transactions a second. */
  async atFullSpeed(changes: number, milliseconds: number): Promise<number> {
    const began = performance.now();
    let transactions = 0;
    await Promise.all(
      this.#dice.map(async (dice, writer) => {
        for (; performance.now() - began < milliseconds; transactions++) {
          const rows = Array.from({ length: changes }, (): [number, string] => [
            WRITERS * dice.between(0, Math.floor(PEOPLE / WRITERS) - 1) + writer,
            `new${dice.chance(FAULT_RATE) ? this.#emailsUsed : ++this.#emailsUsed}@example.org`,
          ]);
          await this.#setEmails(rows);
        }
      }),
    );
    return (1000 * transactions) / (performance.now() - began);
  }

  /** Each transaction gives two people one new email. They start on time, whether or not the last has ended. */
  async makeTwins(perSecond: number, count: number): Promise<{ rate: number; writes: number[] }> {
    const began = performance.now();
    const writes: Promise<number>[] = [];
    for (let index = 0; index < count; index++) {
      const early = began + (1000 * index) / perSecond - performance.now();
      if (early > 0) await sleep(early);
      const [first, email] = [(2 * this.#twinsMade) % (PEOPLE - 1), `twin${this.#twinsMade++}@example.org`];
      writes.push(millisecondsOf(() => this.#setEmails([first, first + 1].map((person) => [person, email]))));
    }
    const milliseconds = await Promise.all(writes);
    return { rate: Math.min(perSecond, (1000 * count) / (performance.now() - began)), writes: milliseconds };
  }

  async #setEmails(rows: readonly [person: number, email: string][]): Promise<void> {
    const session = this.#driver.session({ database: this.#database.connection.database });
    await session.run("UNWIND $rows AS row MATCH (p) WHERE elementId(p) = row[0] SET p.email = row[1]", {
      rows: rows.map(([person, email]) => [this.#database.elementId(String(person)), email]),
    });
    await session.close();
  }
}

async function inRounds<Figures>(measure: () => Promise<Figures>): Promise<Figures[]> {
  const rounds: Figures[] = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push(await measure());
  return rounds;
}

/** One cell for each figure. */
function cells(rounds: readonly number[][], format: (value: number) => string): string[] {
  return (rounds[0] ?? []).map((_, at) =>
    spread(
      rounds.map((figures) => figures[at] as number),
      format,
    ),
  );
}

async function measureBacklog({ connection }: PeopleInNeo4j, writers: Writers): Promise<void> {
  const drain = (): Promise<void> => until("an empty outbox", async () => (await countRows(connection)) === 0);
  await writers.atFullSpeed(1, WARM_MS);
  const rows: string[][] = [];
  for (const changes of CHANGES_A_TRANSACTION) {
    await drain();
    // One unbroken run, so that a backlog has the time to grow.
    const rounds = await inRounds(async () => {
      const samples: Promise<number>[] = [];
      const sampler = setInterval(() => samples.push(countRows(connection)), BACKLOG_SAMPLE_MS);
      const rate = await writers.atFullSpeed(changes, ROUND_MS).finally(() => clearInterval(sampler));
      return { rate, backlog: median(await Promise.all(samples)) };
    });
    rows.push([
      whole(changes),
      spread(
        rounds.map(({ rate }) => rate),
        whole,
      ),
      rounds.map(({ backlog }) => whole(backlog)).join("; "),
      whole(await millisecondsOf(drain)),
    ]);
  }
  const head = ["Changes a transaction", "Transactions/s", "Rows in the outbox, round by round", "Empty after, ms"];
  printTable(`Behind ${WRITERS} writers at full speed`, head, rows);
}

/** `delays` is filled by the topic's reader. The client's own wait shows how much of a delay is the server's. */
async function measureDelay(writers: Writers, delays: number[], clocks: readonly Clock[]): Promise<void> {
  const rows: string[][] = [];
  for (const pace of PACES) {
    const count = Math.ceil((pace * ROUND_MS) / 1000);
    const round = async (): Promise<number[]> => {
      let load = { rate: 0, writes: [] as number[] };
      const shares = await sharesDuring(async () => (load = await writers.makeTwins(pace, count)), clocks);
      await until("each violation on the topic", () => delays.length === count);
      const seen = delays.splice(0);
      return [load.rate, percentile(seen, 0.5), percentile(seen, 0.99), percentile(load.writes, 0.99), ...shares];
    };
    await round();
    rows.push(cells(await inRounds(round), whole));
  }
  const head = [
    "Transactions/s",
    "p50, ms",
    "p99, ms",
    "The client's own write, p99, ms",
    "watch, % of a core",
    "Neo4j, % of a core",
  ];
  printTable("From the trigger's stamp to a consumer of the topic", head, rows);
}

/** In per cent of a core. */
async function sharesDuring(work: () => Promise<unknown>, clocks: readonly Clock[]): Promise<number[]> {
  const read = (): Promise<number[]> => Promise.all(clocks.map((clock) => clock()));
  const before = await read();
  const elapsed = await millisecondsOf(work);
  return (await read()).map((after, at) => (100 * (after - (before[at] as number))) / elapsed);
}

async function idleShares(...clocks: Clock[]): Promise<string[]> {
  return cells(await inRounds(() => sharesDuring(() => sleep(ROUND_MS), clocks)), tenths);
}

async function serverCpuMilliseconds({ connection }: PeopleInNeo4j): Promise<number> {
  const [row] = await connection.run<{ nanoseconds: bigint }>(
    "CALL dbms.queryJmx('java.lang:type=OperatingSystem') YIELD attributes RETURN attributes.ProcessCpuTime.value AS nanoseconds",
  );
  return Number(row?.nanoseconds) / 1e6;
}

await withKafka((kafka, broker) =>
  withNeo4j(async (connection) => {
    const workload = new People(PEOPLE);
    const database = await PeopleInNeo4j.load(connection, workload);
    const writers = new Writers(database);
    const name = `bench-${Date.now()}`;
    const flags = ["-p", policyFile(workload.policy), "-g", connection.address, "--kafka", broker, "--name", name];
    const watch: Watch = await startWatch([...flags, "--install"]);
    const [open, delays] = [new OpenViolations(), [] as number[]];
    const unfollow = await followViolations(kafka, name, (record) => {
      open.note(record);
      const isTwin = record.status === "opened" && String(record.key.email).startsWith("twin");
      if (isTwin) delays.push(Date.now() - Date.parse(record.tx?.at as string));
    });
    const serverCpu = (): Promise<number> => serverCpuMilliseconds(database);
    let idle: string[];
    try {
      await measureBacklog(database, writers);
      await measureDelay(writers, delays, [watch.cpuMilliseconds, serverCpu]);
      idle = await idleShares(watch.cpuMilliseconds, serverCpu);
    } finally {
      await writers.close();
      await unfollow();
      await watch.stop();
    }
    const head = ["watch", "Neo4j, watched", "Neo4j, alone"];
    printTable("Idle, in per cent of a core", head, [[...idle, ...(await idleShares(serverCpu))]]);
    checkFindings("watch", open.findings(database.rename), await database.rescan());
  }),
);
