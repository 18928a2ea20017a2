/** One bit for each run of an index. */
export type RunSet = Uint8Array;

export function has(set: RunSet, bit: number): boolean {
  return ((set[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
}

export function add(set: RunSet, bit: number): void {
  set[bit >> 3] = (set[bit >> 3] ?? 0) | (1 << (bit & 7));
}

export function runSetOf(bits: readonly number[], width: number): RunSet {
  const set = new Uint8Array(width);
  for (const bit of bits) add(set, bit);
  return set;
}

export function isEmpty(set: RunSet): boolean {
  return set.every((byte) => byte === 0);
}

export function members(set: RunSet): number[] {
  const found: number[] = [];
  for (let at = 0; at < set.length; at++) {
    for (let byte = set[at] ?? 0; byte !== 0; byte &= byte - 1) {
      found.push(8 * at + 31 - Math.clz32(byte & -byte));
    }
  }
  return found;
}

export function union(sets: Iterable<RunSet>): RunSet {
  let all = new Uint8Array(0);
  for (const set of new Set(sets)) {
    if (all.length === 0) all = new Uint8Array(set.length);
    for (let at = 0; at < set.length; at++) all[at] = (all[at] ?? 0) | (set[at] ?? 0);
  }
  return all;
}
