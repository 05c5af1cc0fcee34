/** Makes changes that a log cannot vouch for into ones that the engine can take. */
import type { Engine } from "../engine/engine.js";
import { refKey } from "../graph/elements.js";
import { type Change, refOf, refsOf, type Transaction, wholeChange } from "../graph/transaction.js";

export function fitted(transaction: Transaction, engine: Engine): Transaction {
  if (!transaction.isPartial && !transaction.isSettling) return transaction;
  let { changes } = transaction;
  if (transaction.isPartial) changes = changes.map((change) => wholeChange(change, engine.known(refOf(change))));
  if (transaction.isSettling) changes = engine.detaching([...changes, ...missingEnds(changes, engine)]);
  return { ...transaction, changes };
}

function missingEnds(changes: readonly Change[], engine: Engine): Change[] {
  const named = new Set(changes.map((change) => refKey(refOf(change))));
  return refsOf(changes.filter(({ after }) => after))
    .filter((ref) => named.size < named.add(refKey(ref)).size && !engine.known(ref))
    .map(({ id }) => ({ before: undefined, after: { kind: "node", id, labels: [], properties: {} } }));
}
