/** A row of `db.cdc.query` over Bolt. Its values are read as a snapshot's are, so that the two always agree. */
import { type GraphElement, isOwnNode, OWN_LABELS, propertyOf } from "../../src/graph/elements.js";
import type { ChangeRecord } from "../../src/pipeline/formats/cdc.js";
import { propertiesFromBolt, readableProperties } from "./values.js";

type State = [labels: string[] | null, properties: unknown] | null;

export interface CdcRow {
  readonly id: string;
  readonly txId: bigint;
  readonly seq: bigint;
  readonly about: [captureMode: string | null, at: string | null, user: string | null];
  readonly elementId: string;
  /** A node's, or those of both ends of a relationship. */
  readonly labels: string[];
  readonly link: [type: string, start: string, end: string] | null;
  readonly states: [before: State, after: State];
}

export const CDC_COLUMNS = `id, txId, seq, event.elementId AS elementId,
  [metadata.captureMode, toStringOrNull(metadata.txCommitTime), coalesce(metadata.executingUser, metadata.authenticatedUser)] AS about,
  coalesce(event.labels, event.start.labels + event.end.labels, []) AS labels,
  CASE event.eventType WHEN 'r' THEN [event.type, event.start.elementId, event.end.elementId] END AS link,
  [s IN [event.state.before, event.state.after] | CASE WHEN s IS NOT NULL THEN [s.labels, ${readableProperties("s.properties")}] END] AS states`;

export function recordOf({ txId, seq, about, elementId: id, labels, link, states }: CdcRow): ChangeRecord {
  const [captureMode, at, user] = about;
  const [before, after] = states.map((state): GraphElement | undefined => {
    if (!state) return undefined;
    const properties = propertiesFromBolt(state[1]);
    if (!link) return { kind: "node", id, labels: state[0] ?? [], properties };
    return { kind: "relationship", id, type: link[0], start: link[1], end: link[2], properties };
  });
  const marked =
    !before && after && labels.includes(OWN_LABELS.action) ? propertyOf(after.properties, "id") : undefined;
  return {
    txId: String(txId),
    seq: Number(seq),
    at: at ?? undefined,
    user: user || undefined,
    change: { before, after },
    isPartial: captureMode === "DIFF",
    action: typeof marked === "string" ? marked : undefined,
    isOwn: isOwnNode(labels),
  };
}
