/**
 * The running transaction as the guard's checks get it, in the parameter `$tx`, and the signals
 * by which the trigger picks the checks that a transaction concerns.
 */
import type { ElementKind } from "../../../src/graph/elements.js";
import { name, text, texts } from "../cypher.js";

const PLURALS = { node: "Nodes", relationship: "Relationships" } as const;

export function created(kind: ElementKind): string {
  return `$tx.created${PLURALS[kind]}`;
}

export function deleted(kind: ElementKind): string {
  return `$tx.deleted${PLURALS[kind]}`;
}

/** The nodes that got or lost a label, created and deleted ones included. Null where there are none. */
export function labelled(how: "assigned" | "removed", label: string): string {
  return `$tx.${how}Labels.${name(label)}`;
}

/** APOC's `{key, old, node | relationship}` for each guarded property that was written or went with its element. */
export function writes(kind: ElementKind): string {
  return `$tx.${kind}Writes`;
}

/** The elements, deleted ones included and created ones not, on which one of these properties has changed. */
export function written(kind: ElementKind, properties: readonly string[]): string {
  return `[w IN ${writes(kind)} WHERE w.key IN ${texts(properties)} | w.${kind}]`;
}

/** The map for `$tx`, from APOC's parameters. It is copied for each check, so it holds no more than they read. */
export function transactionMap(properties: Readonly<Record<ElementKind, readonly string[]>>): string {
  const writesOf = (kind: ElementKind): string => {
    if (properties[kind].length === 0) return "[]";
    const from = (how: string): string => {
      const parameter = `$${how}${PLURALS[kind].slice(0, -1)}Properties`;
      const onOld = `[w IN ${parameter}[key] WHERE NOT w.${kind} IN $created${PLURALS[kind]}]`;
      return `reduce(found = [], key IN [k IN keys(${parameter}) WHERE k IN ${texts(properties[kind])}] | found + ${onOld})`;
    };
    return `${from("assigned")}\n    + ${from("removed")}`;
  };
  return `{
  createdNodes: $createdNodes, deletedNodes: $deletedNodes,
  createdRelationships: $createdRelationships, deletedRelationships: $deletedRelationships,
  assignedLabels: $assignedLabels, removedLabels: $removedLabels,
  nodeWrites: ${writesOf("node")},
  relationshipWrites: ${writesOf("relationship")}
}`;
}

/** What can happen to an element with a label or type. `write` comes with a property. */
export type Happening =
  | "new node"
  | "add label"
  | "drop label"
  | "write node"
  | "new relationship"
  | "drop relationship"
  | "write relationship";

export interface Signal {
  readonly happening: Happening;
  /** Undefined for any label or type, or none. */
  readonly label: string | undefined;
  readonly property?: string;
}

/** Two signals that share a text only cause a needless check. */
export function signalText({ happening, label = "", property }: Signal): string {
  return `${happening} ${label}${property === undefined ? "" : `.${property}`}`;
}

/** A list with the texts of the transaction's signals. Only those among `wanted` are certain to be in it. */
export function signalList(wanted: readonly Signal[]): string {
  const isWanted = (happening: Happening, isForAny: boolean): boolean =>
    wanted.some((signal) => signal.happening === happening && (signal.label === undefined) === isForAny);
  const list = (happening: Happening, each: string, label: string, whole?: string): string[] => [
    ...(isWanted(happening, false) ? [`[${each} | ${text(`${happening} `)} + ${label}]`] : []),
    ...(isWanted(happening, true) ? [`[x IN ${whole}[..1] | ${text(`${happening} `)}]`] : []),
  ];
  const writeList = (happening: Happening, each: string, labels: string): string[] =>
    isWanted(happening, false) || isWanted(happening, true)
      ? [`apoc.coll.flatten([${each} | [l IN ${labels} + [''] | ${text(`${happening} `)} + l + '.' + w.key]])`]
      : [];
  const assigned = (test: string): string =>
    `l IN keys($assignedLabels) WHERE any(n IN $assignedLabels[l] WHERE ${test})`;
  return [
    ...list("new node", assigned("n IN $createdNodes"), "l", "$createdNodes"),
    ...list("add label", assigned("NOT n IN $createdNodes"), "l"),
    ...list("drop label", "l IN keys($removedLabels)", "l"),
    ...writeList("write node", "w IN tx.nodeWrites WHERE NOT w.node IN $deletedNodes", "labels(w.node)"),
    ...list("new relationship", "r IN $createdRelationships", "type(r)", "$createdRelationships"),
    ...list("drop relationship", "r IN $deletedRelationships", "type(r)", "$deletedRelationships"),
    ...writeList("write relationship", "w IN tx.relationshipWrites", "[type(w.relationship)]"),
  ].join("\n  + ");
}
