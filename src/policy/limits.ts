/** Bounds on a policy. Each is checked before the work that it bounds. */

/** Characters in one file, also with its aliases written out. */
export const FILE_LENGTH_MAX = 4 * 1024 * 1024;
/** YAML aliases in one file. */
export const ALIASES_MAX = 1000;
/** Levels of lists and maps in a file, and of parentheses and calls in a condition. */
export const NESTING_MAX = 32;
/** Constraints in all files together. */
export const CONSTRAINTS_MAX = 10_000;
/** Entries in one list of a constraint. */
export const LIST_LENGTH_MAX = 1024;
/** Characters in one pattern or condition. */
export const NOTATION_LENGTH_MAX = 16_384;
/** Nodes and relationships, named or not, in the patterns of one constraint. */
export const VARIABLES_MAX = 128;
/** Conditions of one pattern, counting inline maps and each part of an `AND` or a chain. */
export const CONDITIONS_MAX = 256;
