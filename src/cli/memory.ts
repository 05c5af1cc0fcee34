/** Ends the command with a plain message while there is still room to print one. V8 would abort with a stack dump. */
import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";

const MIB = 2 ** 20;
/** Of the heap's limit, this much is for young objects, and cannot hold the graph. */
const YOUNG_BYTES = 48 * MIB;
/** V8 collects halfway between what lives and the limit, so at this share at least 70 % lives. */
const HEAP_SHARE_MAX = 0.85;
const MACHINE_SHARE_MAX = 0.92;
const CHECK_EVERY_MS = 1000;
const CHECK_APART_MS = 10;

const WAYS_OUT = "narrow the policy, or audit with check --evaluator cypher";

/** No `GraphwardenError`, which the reader of a file would blame on its present line. */
export class OutOfMemory extends Error {}

export interface MemoryReading {
  readonly heap: number;
  readonly heapMax: number;
  readonly resident: number;
  /** The machine's, or the container's. */
  readonly residentMax: number;
}

/** `share` is how much of the graph has been read, while that is under way. */
export function memoryShortage(reading: MemoryReading, share: number | undefined): string | undefined {
  const { heap, heapMax, resident, residentMax } = reading;
  const mib = (bytes: number): number => Math.ceil(bytes / MIB);
  const when = share === undefined ? "" : ` with ${Math.floor(100 * share)} % of the graph read`;
  const needed = (bytes: number): number => mib((1.5 * bytes) / Math.max(0.01, share ?? 0.75));
  if (resident > MACHINE_SHARE_MAX * residentMax) {
    return `memory is about to run out${when}: ${mib(resident)} of the ${mib(residentMax)} MiB of this machine or container are in use; give it about ${needed(resident)} MiB, ${WAYS_OUT}`;
  }
  if (heap <= HEAP_SHARE_MAX * heapMax) return undefined;
  return `memory is about to run out${when}: Node's heap holds ${mib(heap)} of its ${mib(heapMax)} MiB; set NODE_OPTIONS=--max-old-space-size=${needed(heapMax)}, ${WAYS_OUT}`;
}

const residentMax = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
let checkedAt = 0;

/** Cheap enough to call for every lot of elements. */
export function checkMemory(share?: number): void {
  if (performance.now() - checkedAt < CHECK_APART_MS) return;
  checkedAt = performance.now();
  const { used_heap_size: heap, heap_size_limit: limit } = getHeapStatistics();
  const reading = { heap, heapMax: limit - YOUNG_BYTES, resident: process.memoryUsage.rss(), residentMax };
  const shortage = memoryShortage(reading, share);
  if (shortage !== undefined) throw new OutOfMemory(shortage);
}

/** For growth that reports no progress. */
export function keepCheckingMemory(): void {
  setInterval(checkMemory, CHECK_EVERY_MS).unref();
}
