import fc from "fast-check";

/** The text with one of its JSON tokens, or a stretch of them, replaced. */
export function mutationsOf(text: string): fc.Arbitrary<string> {
  const tokens = text.match(/"(?:[^"\\]|\\.)*"|[^"{}[\],:]+|./g) as string[];
  const replacement = fc.oneof(fc.json({ maxDepth: 2 }), fc.constantFrom(...tokens), fc.string());
  return fc
    .tuple(fc.nat(tokens.length), fc.constantFrom(1, 1, 1, 0, 2, 3, 4, 5, 9), replacement)
    .map(([at, count, token]) => tokens.toSpliced(at, count, token).join(""));
}
