/** Spreads roles evenly, and moves as few as it can, since each move costs a snapshot. `held` is by member. */
export function assign(roles: readonly string[], held: ReadonlyMap<string, readonly string[]>): Map<string, string[]> {
  const free = new Set(roles);
  // Those that hold most come first, and get the larger shares. The lead's keeps it, as it comes first in `roles`.
  const members = [...held].sort(([, a], [, b]) => b.length - a.length);
  const shares = members.map(([member, own], at) => {
    const size = Math.floor(roles.length / members.length) + (at < roles.length % members.length ? 1 : 0);
    const kept = roles.filter((role) => own.includes(role) && free.has(role)).slice(0, size);
    for (const role of kept) free.delete(role);
    return { member, size, kept };
  });
  const left = [...free];
  return new Map(shares.map(({ member, size, kept }) => [member, [...kept, ...left.splice(0, size - kept.length)]]));
}
