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
  throwError,
} from "rxjs";
import { Bridge, type BridgeOptions } from "./bridge.js";
import type { Batch } from "./ports.js";
import { summaryOf, Transcript } from "./transcript.js";
import { Vitals } from "./vitals.js";

const HAND_OVER_MS_MAX = 2000;

export interface FollowOptions extends BridgeOptions {
  /** Once it is aborted, the stream ends at the next moment when all that was committed is dealt with. */
  readonly handOver?: AbortSignal | undefined;
}

/**
 * The main job as a stream: load, then read, check, act, publish and acknowledge, one batch at a time.
 * An Observable cannot slow its producer, so the source is pulled again only when a batch is through.
 * It emits after each turn, as a sign of life. At the end of the input, or once `signal` is aborted,
 * it finishes the batch in hand and completes.
 */
export function follow(options: FollowOptions): Observable<void> {
  const { source, signal, handOver, vitals } = options;
  return defer(() => {
    const bridge = new Bridge(options);
    const either = handOver ? AbortSignal.any([signal, handOver]) : signal;
    let isOver = false;
    let askedAt: number | undefined;
    const finish = async (batch: Batch): Promise<void> => {
      const hasActed = await bridge.act(batch);
      await bridge.publish();
      const isIdle = !(await bridge.acknowledge()) && batch.isAtHead && !hasActed;
      vitals.tick();
      if (either.aborted) askedAt ??= Date.now();
      // A source with a position gives the waiting offenders again, so it need not wait for ever for a quiet moment.
      const isOverdue = !source.waitsForInput && Date.now() - (askedAt ?? Date.now()) > HAND_OVER_MS_MAX;
      isOver = signal.aborted || isOverdue || (isIdle && bridge.agenda.isEmpty && either.aborted);
      if (isOver) return;
      if (isIdle) {
        // Other sources come back with an empty batch, which says the same.
        if (source.waitsForInput) vitals.lagMs = 0;
        const wait = source.wait(bridge.agenda.isEmpty ? either : signal);
        const hasMore = await (source.waitsForInput ? vitals.excusing(bridge.retryDuring(wait)) : wait);
        isOver = signal.aborted || (!hasMore && !either.aborted);
      }
      if (!signal.aborted) await bridge.retry(isOver);
    };
    const turn = defer(() => source.next()).pipe(concatMap((batch) => bridge.check(batch).then(() => finish(batch))));
    return concat(
      defer(() => bridge.start()).pipe(ignoreElements()),
      turn.pipe(
        repeat(),
        takeWhile(() => !isOver, true),
        // A rescan, or a wait for the source, is cut short by throwing.
        catchError((error) => (signal.aborted && error === signal.reason ? EMPTY : throwError(() => error))),
      ),
    );
  });
}

/** `follow` once, and then the summary. */
export function watch(options: Omit<BridgeOptions, "transcript" | "vitals">): Observable<void> {
  return defer(() => {
    const transcript = new Transcript();
    return concat(
      follow({ ...options, transcript, vitals: new Vitals() }),
      defer(() => options.output.publish([summaryOf([transcript], options.constraints)])).pipe(ignoreElements()),
    );
  });
}
