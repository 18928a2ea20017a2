import { linesAfter } from "../repo/follow-line.js";
import type { Hunk } from "../repo/types.js";
import { groupBy } from "../util/collections.js";
import type { TestSource } from "./locate-test.js";

/** A body with fewer words, such as `true`, is shared by tests that have nothing to do with each other. */
const MIN_TELLING_WORDS = 4;
/** Bounds the comparisons in a stranger's script. */
const MAX_REWRITTEN = 200;

export function wordsOf(text: string): Set<string> {
  return new Set(text.match(/\w+/g));
}

/** The share of their words that two tests have in common. */
function likeness(a: TestSource, b: TestSource): number {
  if (a.body === b.body) return 1;
  const [ours, theirs] = [wordsOf(`${a.title} ${a.body}`), wordsOf(`${b.title} ${b.body}`)];
  return (2 * [...ours].filter((word) => theirs.has(word)).length) / (ours.size + theirs.size);
}

/** A test's text, whatever its indentation. */
export function textOfTest({ title, body }: TestSource): string {
  return `${title}\0${body}`.replace(/\s+/g, " ");
}

/**
 * Which test of a script before a patch is which after it, as lines. The surest signs go first, since a
 * diff alone may keep the title line of one namesake and the body of another.
 */
export function pairTests(
  before: readonly TestSource[],
  after: readonly TestSource[],
  hunks: readonly Hunk[],
): Map<number, number> {
  const pairs = new Map<number, number>();
  const taken = new Set<number>();
  const pair = (old: TestSource, now: TestSource | undefined): void => {
    if (!now || taken.has(now.line)) return;
    pairs.set(old.line, now.line);
    taken.add(now.line);
  };
  const oldLeft = (): TestSource[] => before.filter(({ line }) => !pairs.has(line));
  const newLeft = (): TestSource[] => after.filter(({ line }) => !taken.has(line));
  /** Pairs in order those that share a key, where both sides have as many of them. */
  const pairBy = (keyOf: (test: TestSource) => string): void => {
    const candidates = groupBy(newLeft(), keyOf);
    for (const [key, group] of groupBy(oldLeft(), keyOf)) {
      const others = candidates.get(key);
      if (key === "" || others?.length !== group.length) continue;
      for (const [index, old] of group.entries()) pair(old, others[index]);
    }
  };

  const byLine = new Map(after.map((test) => [test.line, test]));
  const inItsPlace = ({ line }: TestSource): TestSource | undefined => {
    const { first, intact } = linesAfter(line, hunks);
    return intact ? byLine.get(first) : undefined;
  };

  // Namesakes that are edited where they stand stay themselves, though one may get the text that another had.
  const titled = groupBy(after, ({ title }) => title);
  const texts = (tests: TestSource[]): string => tests.map(textOfTest).sort().join("\n");
  for (const [title, group] of groupBy(before, ({ title }) => title)) {
    const now = titled.get(title) ?? [];
    const stays = group.length === now.length && group.every((old, index) => inItsPlace(old) === now[index]);
    if (group.length > 1 && stays && texts(group) !== texts(now))
      for (const old of group) pair(old, inItsPlace(old));
  }
  pairBy(textOfTest);
  for (const old of oldLeft()) pair(old, inItsPlace(old));
  pairBy(({ title }) => title);
  pairBy(({ body }) => (wordsOf(body).size < MIN_TELLING_WORDS ? "" : body));

  // Retitled and edited at once: it stands in the same place, and is mostly the same.
  const rewritten = newLeft().slice(0, MAX_REWRITTEN);
  const guesses = oldLeft()
    .slice(0, MAX_REWRITTEN)
    .flatMap((old) => {
      const { first, last } = linesAfter(old.line, hunks);
      const inPlace = rewritten.filter(({ line }) => line >= first && line <= last);
      return inPlace.map((now) => ({ old, now, score: likeness(old, now) }));
    });
  for (const { old, now, score } of guesses.sort((a, b) => b.score - a.score)) {
    if (score >= 0.5 && !pairs.has(old.line)) pair(old, now);
  }
  return pairs;
}
