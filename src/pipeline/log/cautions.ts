import type { Projection } from "../../engine/projection.js";
import { type ElementKind, propertyOf } from "../../graph/elements.js";
import { type Change, subjectOf } from "../../graph/transaction.js";
import { Duration, isList, Temporal, type Value } from "../../graph/values.js";
import type { Log } from "../records.js";
import type { Piece } from "./assembler.js";

export const LOST_TYPES_FIX =
  "set the connector's neo4j.payload-mode to EXTENDED, or value.converter.schemas.enable to true";

const NOTHING: ReadonlySet<string> = new Set();

/** Decides which of a log's transactions are only flagged, and says why, once for each reason. */
export class Cautions {
  readonly #title: string;
  readonly #log: Log;
  readonly #said = new Set<string>();
  #isBarred: boolean;

  constructor({ title, flaw }: { readonly title: string; readonly flaw?: string | undefined }, log: Log) {
    this.#title = title;
    this.#log = log;
    this.#isBarred = flaw !== undefined;
    if (flaw !== undefined) log.warn(`${title} ${flaw}. Until then violations are only flagged`);
  }

  /** From now on everything is only flagged. */
  bar(): void {
    this.#isBarred = true;
  }

  /** `inForce`, or nothing where the piece must not be acted on. */
  rulesFor(piece: Piece, inForce: ReadonlySet<string> | undefined): ReadonlySet<string> | undefined {
    if (this.#isBarred) return NOTHING;
    if (piece.hasLostTypes) {
      this.warnOnce(
        "types",
        `${this.#title} does not say which values are dates, times or bytes, so violations are only flagged; ${LOST_TYPES_FIX}`,
      );
    } else if (!piece.isWhole) {
      this.warnOnce(
        "pieces",
        `transaction ${piece.transaction.id} came incomplete or in pieces, so it is only flagged, as all such will be; ` +
          "if that is common, have the connector send every change, with the patterns (),()-[]->(), or raise kafka.quietMs",
      );
    }
    return piece.hasLostTypes || !piece.isWhole ? NOTHING : inForce;
  }

  warnOnce(reason: string, message: string): void {
    if (this.#said.has(reason)) return;
    this.#said.add(reason);
    this.#log.warn(message);
  }
}

export type PropertyNames = Readonly<Record<ElementKind, readonly string[]>>;

export function propertyNames({ nodes, relationships }: Projection): PropertyNames {
  return { node: nodes.properties, relationship: relationships.properties };
}

/** The first of these properties that, in one of the changes, has a value which plain JSON turns into text. */
export function typedProperty(changes: readonly Change[], names: PropertyNames): string | undefined {
  for (const change of changes) {
    const { kind, properties } = subjectOf(change);
    for (const name of names[kind]) if (isTextInJson(propertyOf(properties, name))) return name;
  }
  return undefined;
}

function isTextInJson(value: Value | undefined): boolean {
  if (typeof value !== "object") return false;
  if (isList(value)) return isTextInJson(value[0]);
  return value instanceof Temporal || value instanceof Duration || value instanceof Uint8Array;
}
