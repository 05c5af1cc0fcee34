/** Text to tree, for YAML and for JSON, which is YAML too. */
import { Composer, type CST, type Document, isScalar, Lexer, Parser, visit, type YAMLError } from "yaml";
import type { FileReport } from "./file-report.js";
import { NESTING_MAX } from "./limits.js";
import type { Tree } from "./tree.js";
import { notationAround, quotingAdvice } from "./unquoted.js";
import { buildTree } from "./yaml-tree.js";

/** Bounds the characters parsed again in order to get past unquoted patterns. */
const REREAD_LENGTH_MAX = 2 * 1024 * 1024;

/** Drops a BOM and turns a lone CR into a line break. Offsets refer to the result. */
export function normalizeText(text: string): string {
  return text.replace(/^\ufeff/, "").replace(/\r(?!\n)/g, "\n");
}

export function readDocument(original: string, report: FileReport): Tree {
  const broken = (offset: number, message: string): Tree => {
    report.error(offset, message);
    return { kind: "broken", offset };
  };
  if (original.includes("\0")) return broken(0, "the file holds NUL characters, as UTF-16 does; save it as UTF-8");
  const skipped = new Set<number>();
  for (let text = original; ; ) {
    const tokens = parseTokens(text);
    if (typeof tokens === "number") {
      return broken(tokens, `lists and maps nest at most ${NESTING_MAX} levels deep; look for a missing bracket`);
    }
    const documents = [...new Composer({ schema: "failsafe", uniqueKeys: false }).compose(tokens, true, text.length)];
    const [error] = documents.flatMap(({ errors }) => errors).sort((a, b) => a.pos[0] - b.pos[0]);
    if (!error) {
      const [first, second] = documents.filter(hasContent);
      if (second) return broken(second.range[0], "a second YAML document starts here; move it to a file of its own");
      return buildTree(first?.contents ?? null, text, skipped, report);
    }
    const pasted = pastingMistake(text, error);
    if (pasted) return broken(pasted.offset, pasted.message);
    // After a syntax error the parser's other errors are guesses, so only the first is told.
    const opening = /^Missing closing|end with a/.test(error.message)
      ? unclosedAt(documents, text, error.pos[0])
      : undefined;
    if (opening !== undefined) {
      const closer = CLOSERS.get(text.charAt(opening));
      return broken(opening, `this ${text[opening]} is not closed; add ${closer}, and indent any lines up to it`);
    }
    const notation = error.code === "TAB_AS_INDENT" ? undefined : notationAround(text, error.pos[0]);
    if (!notation) return broken(error.pos[0], syntaxMessage(error));
    const { field, start, end } = notation;
    const refusal = broken(start, quotingAdvice(field, `YAML reads the punctuation in this "${field}" as its own`));
    if (end === undefined || skipped.has(start) || skipped.size * text.length > REREAD_LENGTH_MAX) return refusal;
    skipped.add(start);
    text = text.slice(0, start) + "x".padEnd(end - start) + text.slice(end);
  }
}

/** A number is the offset at which the text nests too deep. The composer recurses, so it must never see that. */
function parseTokens(text: string): CST.Token[] | number {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // The stack also holds the document and the scalar at hand.
    if (parser.stack.length > NESTING_MAX + 2) return parser.offset;
  }
  return [...tokens, ...parser.end()];
}

const CLOSERS: ReadonlyMap<string, string> = new Map(Object.entries({ "[": "]", "{": "}", '"': '"', "'": "'" }));

/** The parser complains where it gives up, which may be far below the bracket or quote at fault. */
function unclosedAt(documents: readonly Document.Parsed[], text: string, before: number): number | undefined {
  let innermost: number | undefined;
  for (const document of documents) {
    visit(document, {
      Value(_, node) {
        const [start = before, end] = node.range ?? [];
        const closer = isScalar(node) || node.flow ? CLOSERS.get(text.charAt(start)) : undefined;
        if (
          closer &&
          start < before &&
          !text
            .slice(start + 1, end)
            .trimEnd()
            .endsWith(closer)
        )
          innermost = start;
      },
    });
  }
  return innermost;
}

function hasContent({ contents }: Document.Parsed): boolean {
  return contents !== null && contents.range[1] > contents.range[0];
}

/** The patterns look behind, which is quadratic in a long run of spaces. */
const SEARCHED_LENGTH_MAX = 1000;

const PASTING_MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/(?<=^ *)```/m, "this is a Markdown fence; remove it, and the one at the end"],
  [/(?<=^[ \t]*)\/[/*]/m, "neither YAML nor JSON has this kind of comment; start it with #, or remove it"],
  [/(?<=^[ -]*|^[ -]*\w+:)\u00a0/m, "this is a no-break space, as copying from a page leaves; type an ordinary space"],
];

/** What copied text brings along, on the lines of an error. The parser's words for these name no cause. */
export function pastingMistake(text: string, { pos }: YAMLError): { offset: number; message: string } | undefined {
  const start = text.slice(0, pos[0]).lastIndexOf("\n") + 1;
  const lines = text.slice(start, Math.min(pos[1] + 2, start + SEARCHED_LENGTH_MAX));
  for (const [pattern, message] of PASTING_MISTAKES) {
    const index = lines.search(pattern);
    if (index >= 0) return { offset: start + index, message };
  }
  return undefined;
}

export function syntaxMessage({ code, message }: YAMLError): string {
  switch (code) {
    case "TAB_AS_INDENT":
      return "YAML does not allow tabs as indentation; use spaces";
    case "BLOCK_AS_IMPLICIT_KEY":
      return 'YAML takes this for the start of a map; if it holds ": ", quote it, else align the next line with its field';
    case "BAD_DQ_ESCAPE":
      return "this is no escape of YAML or JSON; double the backslash, or use single quotes";
    default:
      return `not valid YAML or JSON (${message}); check the indentation, commas, brackets and quotes here`;
  }
}
