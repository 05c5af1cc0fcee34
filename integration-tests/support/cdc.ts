/** A server with CDC: the stand-in, or the Enterprise server that the environment names. */
import { afterAll, beforeAll, beforeEach, expect } from "vitest";
import { OWN_LABELS } from "../../src/graph/elements.js";
import type { Rule } from "../../tests/support/policy.js";
import { startNeo4j } from "../fixture/index.js";
import { TestDatabase } from "./database.js";
import { eventually } from "./eventually.js";
import { Watch } from "./watch.js";

const ENTERPRISE = process.env.GRAPHWARDEN_TEST_CDC || undefined;
export const IS_ENTERPRISE = ENTERPRISE !== undefined;
export const PASSWORD = IS_ENTERPRISE ? process.env.GRAPHWARDEN_TEST_CDC_PASSWORD : "the-cdc-password";
export const LOGIN: Record<string, string> = PASSWORD === undefined ? {} : { NEO4J_PASSWORD: PASSWORD };

/** Lets a test pass the product's one-minute waits. */
const CLOCK = `const now = Date.now; let ahead = 0; Date.now = () => now() + ahead; process.on("SIGUSR2", () => (ahead += 61000));`;

export type CdcMode = "OFF" | "DIFF" | "FULL";

class CdcServer {
  db!: TestDatabase;

  async setMode(mode: CdcMode): Promise<void> {
    if (!IS_ENTERPRISE) return void (await this.db.run("CALL standin.mode($mode)", { mode }));
    await this.db.run(`ALTER DATABASE neo4j SET OPTION txLogEnrichment '${mode}' WAIT`, {}, "system");
  }

  async current(): Promise<string> {
    const [row] = await this.db.run<{ id: string }>("CALL db.cdc.current() YIELD id RETURN id");
    return row?.id as string;
  }

  /** The cursor that `watch` would go on from. */
  async saved(): Promise<string> {
    const [row] = await this.db.run<{ text: string }>(
      `MATCH (o:${OWN_LABELS.owner} {id: 'cdc graphwarden'}) RETURN o._graphwardenBookmark AS text`,
    );
    return JSON.parse(row?.text ?? "{}").position;
  }

  /** Waits until the saved cursor is past all of the user's changes, which it is only after acting and publishing. */
  async drained(): Promise<void> {
    const unread = `CALL db.cdc.query($from) YIELD event
      WHERE none(label IN coalesce(event.labels, []) WHERE label IN $own) RETURN event.elementId AS id LIMIT 1`;
    const own = Object.values(OWN_LABELS);
    await eventually(async () => expect(await this.db.run(unread, { from: await this.saved(), own })).toEqual([]));
  }

  /** Returns once it is ready. SIGUSR2 puts its clock a minute ahead. */
  async watch(policy: readonly Rule[], args: readonly string[] = ["--changes", "cdc"]): Promise<Watch> {
    const env = { ...LOGIN, NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(CLOCK)}` };
    const watch = new Watch(policy, ["-g", this.db.uri, ...args], env);
    await watch.first("ready");
    return watch;
  }
}

/** One server for the calling file, empty and in FULL mode before each test. */
export function useCdcServer(): CdcServer {
  const server = new CdcServer();
  let stop: (() => Promise<void>) | undefined;
  beforeAll(async () => {
    const own = IS_ENTERPRISE ? undefined : await startNeo4j({ cdc: true, apoc: false, password: PASSWORD });
    stop = own?.stop;
    server.db = new TestDatabase(own?.uri ?? ENTERPRISE, PASSWORD);
  });
  beforeEach(async () => {
    if (!IS_ENTERPRISE) await server.db.run("CALL standin.lag(false) CALL standin.deny(false)");
    await server.db.wipe();
    await server.setMode("FULL");
  });
  afterAll(() => Promise.all([server.db?.close(), stop?.()]));
  return server;
}
