/** Heap and buffers that are alive. It needs `gc` exposed. */
export function bytesHeld(): number {
  // Buffers are given back by the collection after the one that found them dead.
  for (let pass = 0; pass < 3; pass++) globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
