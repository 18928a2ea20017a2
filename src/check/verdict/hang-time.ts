/** A hang that was waited out once shows again in this many times what the script takes without it. */
const HANG = { factor: 10, leastMilliseconds: 30_000 };

export function timeToShowHang(seconds: number): number {
  return Math.ceil(Math.max(HANG.leastMilliseconds, 1000 * HANG.factor * seconds));
}
