import { displayValue, printable } from "../../graph/display.js";
import { changedProperties, type Properties, propertyOf } from "../../graph/elements.js";
import { formatName } from "../../policy/format.js";
import type { CdcEvent, CdcState } from "../records.js";

/** `+` is what is written, `-` what goes, and `~` an element whose changes follow, nested. */
export interface DiffLine {
  readonly sign: "+" | "-" | "~";
  readonly text: string;
  readonly isNested: boolean;
}

export function diffOf(change: CdcEvent): DiffLine[] {
  const { before, after } = change.state;
  const line = (sign: DiffLine["sign"], text: string, isNested = false): DiffLine => ({
    sign,
    text: printable(text),
    isNested,
  });
  if (!before) return after ? [line("+", element(change, after))] : [];
  if (!after) return [line("-", element(change, before))];
  const labelsOnlyIn = (one: CdcState, other: CdcState): string[] =>
    (one.labels ?? []).filter((label) => !other.labels?.includes(label)).map((label) => `:${formatName(label)}`);
  const held = (sign: "+" | "-", { properties }: CdcState, name: string): DiffLine[] =>
    propertyOf(properties, name) === undefined ? [] : [line(sign, propertyText(properties, name), true)];
  return [
    line("~", element(change, { ...before, properties: {} })),
    ...labelsOnlyIn(before, after).map((label) => line("-", label, true)),
    ...labelsOnlyIn(after, before).map((label) => line("+", label, true)),
    ...changedProperties(before.properties, after.properties).flatMap((name) => [
      ...held("-", before, name),
      ...held("+", after, name),
    ]),
  ];
}

export function propertyText(properties: Properties, name: string): string {
  const value = propertyOf(properties, name);
  return `${formatName(name)}: ${value === undefined ? "absent" : displayValue(value)}`;
}

function element(
  { eventType, elementId, type = "", start, end }: CdcEvent,
  { labels = [], properties }: CdcState,
): string {
  const names = Object.keys(properties);
  const map = names.length > 0 ? ` {${names.map((name) => propertyText(properties, name)).join(", ")}}` : "";
  if (eventType === "n") return `(${elementId}${labels.map((label) => ` :${formatName(label)}`).join("")}${map})`;
  return `(${start?.elementId})-[${elementId} :${formatName(type)}${map}]->(${end?.elementId})`;
}
