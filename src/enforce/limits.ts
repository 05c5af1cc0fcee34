/** The budget of one violation's repair, with all that it sets off. */
export const CHASE_DEPTH_MAX = 32;
export const CHASE_WRITES_MAX = 50_000;

/** Repairs are gathered into one transaction until it has this many changes. A large group is split at as many. */
export const BATCH_CHANGES = 1000;
