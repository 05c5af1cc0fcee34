import type { ActionRecord, CdcEvent, ViolationRecord } from "../../src/pipeline/records.js";

export function violation(id: string, fields: Partial<ViolationRecord> = {}): ViolationRecord {
  return {
    type: "violation",
    status: "opened",
    id,
    constraint: "person-key",
    kind: "key",
    severity: "error",
    reason: "duplicate",
    count: 2,
    key: { name: "Bart" },
    nodes: ["12", "40"],
    relationships: [],
    truncated: false,
    message: '2 Person nodes share name "Bart"',
    tx: null,
    ...fields,
  };
}

export function action(id: string, fields: Partial<ActionRecord> = {}): ActionRecord {
  return {
    type: "action",
    id,
    action: "undo",
    outcome: "planned",
    constraints: ["person-key"],
    violations: ["v1"],
    tx: { id: "812" },
    changes: [],
    ...fields,
  };
}

export function creation(elementId: string, text: string): CdcEvent {
  const after = { labels: ["Note"], properties: { text } };
  return { elementId, eventType: "n", operation: "c", labels: ["Note"], state: { before: null, after } };
}
