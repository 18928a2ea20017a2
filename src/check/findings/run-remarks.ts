const SHORTFALLS = {
  unjudged: "Other scripts that fail were not looked into",
  cutEarlier: "The time budget also cut runs on earlier patches",
};

/** The only remarks that come of running anything. */
export function remarksOnRuns(counts: Record<keyof typeof SHORTFALLS, number>): string[] {
  return (["unjudged", "cutEarlier"] as const).flatMap((what) =>
    counts[what] > 0 ? `${SHORTFALLS[what]}: ${counts[what]}.` : [],
  );
}

export function isRemarkOnRuns(remark: string): boolean {
  return Object.values(SHORTFALLS).some((text) => remark.startsWith(text));
}
