/** Transactions as `db.cdc.query` gives them in FULL mode, with the ids and metadata of a real server. */
import type { GraphElement } from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";

const DATABASE = "68262997-88e3-4518-83ec-d944674609f4";
const FIRST_COMMIT = Date.UTC(2026, 0, 1);

const nodeId = (id: string): string => `4:${DATABASE}:${id}`;

export function cdcLines(changes: readonly Change[], txId: number): string[] {
  const time = new Date(FIRST_COMMIT + txId).toISOString();
  const metadata = {
    executingUser: "neo4j",
    authenticatedUser: "neo4j",
    captureMode: "FULL",
    connectionClient: "127.0.0.1:51320",
    serverId: "e605bd8f",
    connectionType: "bolt",
    connectionServer: "127.0.0.1:7687",
    txStartTime: time,
    txCommitTime: time,
  };
  return changes.map((change, seq) => {
    const id = Buffer.from(`cursor/${txId}/${seq}`.padEnd(33)).toString("base64");
    return JSON.stringify({ id, txId, seq, metadata, event: eventOf(change) });
  });
}

function eventOf(change: Change): object {
  const subject = subjectOf(change);
  const stateOf = (element: GraphElement | undefined): object | null =>
    element ? { labels: element.kind === "node" ? element.labels : undefined, properties: element.properties } : null;
  const operation = change.before ? (change.after ? "u" : "d") : "c";
  const state = { before: stateOf(change.before), after: stateOf(change.after) };
  if (subject.kind === "node") {
    return { elementId: nodeId(subject.id), eventType: "n", operation, labels: subject.labels, keys: {}, state };
  }
  const [start, end] = [subject.start, subject.end].map((id) => ({ elementId: nodeId(id), labels: [], keys: {} }));
  const elementId = `5:${DATABASE}:${subject.id}`;
  return { elementId, eventType: "r", operation, type: subject.type, start, end, keys: [], state };
}
