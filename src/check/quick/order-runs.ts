/** For the sake of the likeliest scripts, the last run may end later than it need, by this share. */
const SLACK = 0.03;

export interface Work {
  /** Of one run. */
  seconds: number;
  runs: number;
}

/** When each core is free again, once the first that is free has taken each run. */
function after(cores: readonly number[], work: readonly Work[]): number[] {
  const freeAt = [...cores];
  for (const { seconds, runs } of work) {
    for (let run = 0; run < runs; run++) {
      const soonest = Math.min(...freeAt);
      freeAt[freeAt.indexOf(soonest)] = soonest + seconds;
    }
  }
  return freeAt;
}

/** Keeps the order of `likeliestFirst`, but starts a long script early where the check would wait for it alone. */
export function orderRuns<Script extends Work>(likeliestFirst: readonly Script[], jobs: number): Script[] {
  let cores = new Array<number>(jobs).fill(0);
  let longestFirst = likeliestFirst.toSorted((a, b) => b.seconds - a.seconds);
  const endOf = (work: Work[]): number => Math.max(...after(cores, work));
  const latestEnd = (1 + SLACK) * endOf(longestFirst);
  const order = new Set<Script>();
  for (const likeliest of likeliestFirst) {
    while (!order.has(likeliest)) {
      const fits = endOf([likeliest, ...longestFirst.filter((one) => one !== likeliest)]) <= latestEnd;
      const next = fits ? likeliest : (longestFirst[0] as Script);
      order.add(next);
      cores = after(cores, [next]);
      longestFirst = longestFirst.filter((one) => one !== next);
    }
  }
  return [...order];
}
