import type { Plan, Refusal } from "../enforce/plan.js";
import type { ElementKind } from "../graph/elements.js";
import { refKey } from "../graph/elements.js";
import type { WriteResult } from "../graph/store.js";
import { inWritingOrder } from "../graph/transaction.js";
import type { ActionRecord, Outcome } from "./records.js";
import { cdcEvent } from "./to-records.js";

export type ActionName = Pick<ActionRecord, "id" | "action" | "tx">;

/** Turns the stages of an undo or repair into records. */
export class ActionLog {
  readonly #emit: (record: ActionRecord) => void;

  constructor(emit: (record: ActionRecord) => void) {
    this.#emit = emit;
  }

  planned(name: ActionName, plan: Plan): void {
    this.#emit({ ...record(name, "planned", plan), changes: inWritingOrder(plan.changes).map(cdcEvent) });
  }

  refused(name: ActionName, refusal: Refusal): void {
    this.#emit({ ...record(name, refusal.outcome, refusal), message: refusal.message });
  }

  ended(name: ActionName, plan: Pick<Plan, "violations" | "changes">, result: WriteResult): void {
    if (result.outcome !== "applied") {
      this.refused(name, { violations: plan.violations, ...result });
      return;
    }
    const idsOf = (kind: ElementKind): Record<string, string> =>
      Object.fromEntries(
        plan.changes.flatMap(({ after }) => {
          const id = after?.kind === kind ? result.ids.get(refKey(after)) : undefined;
          return after && id !== undefined ? [[after.id, id]] : [];
        }),
      );
    const created = result.ids.size > 0 ? { nodes: idsOf("node"), relationships: idsOf("relationship") } : undefined;
    this.#emit({ ...record(name, "applied", plan), created });
  }
}

function record(
  { id, action, tx }: ActionName,
  outcome: Outcome,
  { violations }: Pick<Plan, "violations">,
): ActionRecord {
  return {
    type: "action",
    id,
    action,
    outcome,
    constraints: [...new Set(violations.map(({ constraint }) => constraint.name))],
    violations: [...new Set(violations.map((violation) => violation.id))],
    tx,
    changes: [],
  };
}
