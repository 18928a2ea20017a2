import { expect, test } from "vitest";
import { sendingOf } from "../../../src/repo/merge/applied-from.js";
import { parseConflicts, resolveSortedLists } from "../../../src/repo/merge/conflict-hunks.js";

const LABELS = { ours: "1111", theirs: "2222" };

function conflict(ours: string[], base: string[], theirs: string[]) {
  return ["<<<<<<< 1111", ...ours, "||||||| 0000", ...base, "=======", ...theirs, ">>>>>>> 2222"];
}

function resolve(ours: string[], base: string[], theirs: string[]) {
  const entries = (names: string[]) => names.map((name) => (name.length === 1 ? `OBJS += ${name}.o` : name));
  const lines = ["OBJS += a.o", ...conflict(entries(ours), entries(base), entries(theirs)), ""];
  return (
    resolveSortedLists(parseConflicts(lines.join("\n"), LABELS))?.replace(/OBJS \+= |\.o\n/g, "") ?? null
  );
}

test("lines that only look like markers are text, in any mixture", () => {
  const words = ["<<<<<<< HEAD", ">>>>>>> topic", "========", "text", "", "|||"];
  let seed = 1;
  const random = (limit: number) => {
    seed = (seed * 48271) % 2147483647;
    return seed % limit;
  };
  const some = () => Array.from({ length: random(4) }, () => words[random(words.length)] as string);
  for (let round = 0; round < 200; round++) {
    const [above, ours, base, theirs] = [some(), some(), some(), some()];
    const text = [...above, ...conflict(ours, base, theirs), "end"].join("\n");
    expect(parseConflicts(text, LABELS)).toEqual([...above, { ours, base, theirs }, "end"]);
  }
});

test.each([
  ["both add", [["d"], [], ["b", "e"]], "abde"],
  ["one removes what the other adds beside", [[], ["c"], ["c", "d"]], "ad"],
  ["both change one entry", [["b"], ["c"], ["d"]], null],
  ["a side is out of order", [["e", "b"], [], ["d"]], null],
  ["a side adds what is no entry", [["ifdef X"], [], ["d"]], null],
])("a sorted list: %s", (_, [ours = [], base = [], theirs = []], expected) => {
  expect(resolve(ours, base, theirs)).toBe(expected);
});

test.each([
  ["cover.1718000000.git.a@b.org", "0123abc.1718000000.git.a@b.org", "cover.1718000001.git.a@b.org"],
  ["pull.7.v2.git.1718000000.g@b.org", "0123abc.1718000000.git.g@b.org", "pull.7.1718000000.h@b.org"],
  ["20240610120000.12-1-a@b.org", "20240610120000.12-3-a@b.org", "20240610120000.13-1-a@b.org"],
  ["20240610-a-b-v1-0-0123ab@b.org", "20240612-a-b-v2-4-cdef01@b.org", "20240610-c-v1-0-0123ab@b.org"],
])("%s is known as the cover of %s", (cover, patch, other) => {
  expect(sendingOf(cover)).toBe(sendingOf(patch));
  expect(sendingOf(cover)).not.toBe(sendingOf(other));
});
