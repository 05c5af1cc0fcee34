import { displayValue, printable } from "../graph/display.js";
import { changedProperties, type Properties, propertyOf } from "../graph/elements.js";
import type { CdcEvent, CdcState } from "../pipeline/records.js";
import { formatName } from "../policy/format.js";
import type { Colors } from "./terminal.js";

/** One change, read like a diff: `+` for what is written and `-` for what goes. */
export function diffLines(change: CdcEvent, { green, red, yellow }: Colors): string[] {
  const { before, after } = change.state;
  const added = (text: string): string => green(`+ ${printable(text)}`);
  const removed = (text: string): string => red(`- ${printable(text)}`);
  if (!before) return after ? [added(element(change, after))] : [];
  if (!after) return [removed(element(change, before))];

  const lines = [yellow(`~ ${printable(element(change, { ...before, properties: {} }))}`)];
  const labelsOnlyIn = (one: CdcState, other: CdcState): string[] =>
    (one.labels ?? []).filter((label) => !other.labels?.includes(label)).map((label) => `:${formatName(label)}`);
  lines.push(...labelsOnlyIn(before, after).map((label) => `  ${removed(label)}`));
  lines.push(...labelsOnlyIn(after, before).map((label) => `  ${added(label)}`));
  for (const name of changedProperties(before.properties, after.properties)) {
    if (propertyOf(before.properties, name) !== undefined)
      lines.push(`  ${removed(property(before.properties, name))}`);
    if (propertyOf(after.properties, name) !== undefined) lines.push(`  ${added(property(after.properties, name))}`);
  }
  return lines;
}

function property(properties: Properties, name: string): string {
  return `${formatName(name)}: ${displayValue(properties[name] ?? "")}`;
}

function element(
  { eventType, elementId, type = "", start, end }: CdcEvent,
  { labels = [], properties }: CdcState,
): string {
  const names = Object.keys(properties);
  const map = names.length > 0 ? ` {${names.map((name) => property(properties, name)).join(", ")}}` : "";
  if (eventType === "n") return `(${elementId}${labels.map((label) => ` :${formatName(label)}`).join("")}${map})`;
  return `(${start?.elementId})-[${elementId} :${formatName(type)}${map}]->(${end?.elementId})`;
}
