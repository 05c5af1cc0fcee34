import {
  catchError,
  concat,
  concatMap,
  defer,
  EMPTY,
  ignoreElements,
  type Observable,
  repeat,
  takeWhile,
  tap,
  throwError,
} from "rxjs";
import { Bridge, type BridgeOptions } from "./bridge.js";
import type { Batch } from "./ports.js";

/**
 * The main job as a stream: load, then read, check, act, publish and acknowledge, one batch at a time.
 * An Observable cannot slow its producer, so the source is pulled again only when a batch is through.
 * It emits after each turn, as a sign of life. At the end of the input, or once `signal` is aborted,
 * it finishes the batch in hand, publishes the summary and completes.
 */
export function watch(options: BridgeOptions): Observable<void> {
  const { source, output, signal } = options;
  return defer(() => {
    const bridge = new Bridge(options);
    let isOver = false;
    const finish = async (batch: Batch): Promise<void> => {
      const hasActed = await bridge.act(batch);
      await bridge.publish();
      await bridge.acknowledge();
      const isIdle = batch.isAtHead && !hasActed;
      isOver = signal.aborted || (isIdle && !(await source.wait(signal)));
      if (!signal.aborted) await bridge.retry(isOver);
    };
    const turn = defer(() => source.next()).pipe(
      tap((batch) => bridge.check(batch)),
      concatMap(finish),
    );
    return concat(
      defer(() => bridge.start()).pipe(ignoreElements()),
      turn.pipe(
        repeat(),
        takeWhile(() => !isOver, true),
        // A rescan, or a wait for the source, is cut short by throwing.
        catchError((error) => (signal.aborted && error === signal.reason ? EMPTY : throwError(() => error))),
      ),
      defer(() => output.publish([bridge.summary])).pipe(ignoreElements()),
    );
  });
}
