import type { Projection } from "../../engine/projection.js";
import { type ElementKind, type GraphElement, propertyOf } from "../../graph/elements.js";
import { GraphwardenError } from "../../graph/errors.js";
import { Duration, isList, Temporal, type Value } from "../../graph/values.js";
import type { Log } from "../records.js";
import type { Piece } from "./assembler.js";

const LOST_TYPES_FIX = "set the connector's neo4j.payload-mode to EXTENDED, or value.converter.schemas.enable to true";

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
    if (piece.hasLostTypes) {
      this.warnOnce(
        "types",
        `${this.#title} does not say which values are dates, times or bytes, so violations are only flagged; ${LOST_TYPES_FIX}`,
      );
    } else if (!piece.isWhole && !this.#isBarred) {
      this.warnOnce(
        "pieces",
        `transaction ${piece.transaction.id} came incomplete or in pieces, so it is only flagged, as all such will be; ` +
          "if that is common, have the connector send every change, with the patterns (),()-[]->(), or raise kafka.quietMs",
      );
    }
    return this.#isBarred || piece.hasLostTypes || !piece.isWhole ? NOTHING : inForce;
  }

  /** `typed` names the constrained properties that the graph holds as dates, times or bytes. */
  checkTypes({ hasLostTypes }: Piece, typed: ReadonlySet<string>): void {
    if (!hasLostTypes || typed.size === 0) return;
    throw new GraphwardenError(
      `${this.#title} has dates, times and bytes as plain text, and the policy reads ` +
        `${JSON.stringify([...typed][0])}, which holds such values, so even flagging would be wrong; ${LOST_TYPES_FIX}`,
    );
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

/** Those of the properties that, in one of the elements, have a value which plain JSON turns into text. */
export function typedProperties(elements: Iterable<GraphElement>, names: PropertyNames): Set<string> {
  const typed = new Set<string>();
  for (const { kind, properties } of elements) {
    for (const name of names[kind]) if (isTextInJson(propertyOf(properties, name))) typed.add(name);
  }
  return typed;
}

export function isTextInJson(value: Value | undefined): boolean {
  if (typeof value !== "object") return false;
  if (isList(value)) return isTextInJson(value[0]);
  return value instanceof Temporal || value instanceof Duration || value instanceof Uint8Array;
}
