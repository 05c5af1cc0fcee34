import fc from "fast-check";

/** Valid texts with a few splices reach further into a parser than noise does. */
export function damaged(samples: readonly string[], piece: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const splices = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(4), piece), { maxLength: 3 });
  const spliced = fc.tuple(fc.constantFrom(...samples), splices).map(([sample, edits]) =>
    edits.reduce((text, [place, length, insert]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + insert + text.slice(at + length);
    }, sample),
  );
  const noise = fc.array(piece, { maxLength: 20 }).map((parts) => parts.join(""));
  return fc.oneof({ weight: 4, arbitrary: spliced }, { weight: 1, arbitrary: noise });
}
