import fc from "fast-check";
import { expect, test } from "vitest";
import { pathWordsIn } from "../../../src/check/memory/path-words.js";
import { ScriptReads } from "../../../src/check/memory/script-reads.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { DEMO_PROFILE } from "../../support/demo.js";

const FILES = {
  "t/t0002-other.sh": "cat ../util.c",
  "t/lib-reads.sh": "grep x ../main.c",
  "t/test-lib.sh": 'cd "$TEST_DIRECTORY" && ls t*.sh',
  "main.c": '#include "main.h"\n/* See util.c. */',
  "t/helper": "#!/bin/sh\ncc ../util.c",
  "t/data/notes": "See util.c.",
  "main.h": "",
  "util.c": "",
  "lib/deep.c": "",
};
const SCRIPT = "t/t0001-one.sh";

async function readsOf(text: string, links = new Map()) {
  const files = { ...FILES, [SCRIPT]: `. ./test-lib.sh\n${text}` };
  const paths = [...Object.keys(files), ...links.keys()];
  const reads = await new ScriptReads(
    loadProfile(DEMO_PROFILE),
    { paths, links },
    async (path) => files[path],
  ).of(SCRIPT);
  if (reads.hasHistory) return "history";
  if (reads.isAnything) return "anything";
  return reads.isAnySource ? "sources" : reads.paths.filter((path) => path !== SCRIPT);
}

test.each([
  ["cd .. && rm -rf * a* && echo $i", []],
  ["# as in t0002-other.sh", []],
  ['cat "$TEST_DIRECTORY"/../lib/deep.c', ["lib/deep.c"]],
  [". ./lib-reads.sh", ["main.c", "main.h"]],
  ["sh ./t0002-other.sh", ["t/t0002-other.sh", "util.c"]],
  ["./helper", ["util.c"]],
  ["cat data/notes", []],
  ["for f in t[0-9]*.sh; do :; done", "anything"],
  ["ls t0*", "anything"],
  ['cat "$dir/$name.c"', "sources"],
  ["grep -r TODO ..", "anything"],
  ["cat ../*", "anything"],
  ["cp -R ../lib .", "sources"],
  ['lint "$SHARNESS_BUILD_DIRECTORY"', "anything"],
  ["git describe", "history"],
])("a script that says %s reads %j", async (text, reads) => {
  expect(await readsOf(text)).toEqual(reads);
});

test("a script with more patterns than can be looked up is taken to read anything", async () => {
  const words = Array.from({ length: 100_000 }, (_, at) => `.. ${at}/*.x`);
  expect(await readsOf(words.join(" "))).toBe("anything");
});

test("in Git, a test's own file is not taken for one that cargo leaves", async () => {
  const paths = [SCRIPT, "target/release/build/core/output"];
  const textOf = async () => 'git log >"$trash/output"';
  const reads = new ScriptReads(loadProfile("git"), { paths, links: new Map() }, textOf);
  expect(await reads.of(SCRIPT)).toMatchObject({ paths: [SCRIPT], isAnySource: false });
});

test("a link in the test directory is followed, named or not", async () => {
  expect(await readsOf("", new Map([["t/data/in", "../../util.c"]]))).toEqual(["util.c"]);
  expect(await readsOf("", new Map([["t/sources", "../lib"]]))).toBe("sources");
});

test("a file's name is found among any other words, however it is quoted", () => {
  const noise = fc.string({ unit: fc.constantFrom(..."ab$*[]{}'\"/. \t;") });
  const quoted = fc.constantFrom("main.c", '"$x"/main.c', "'../main.c'", '"a/main".c');
  const isFound = (before: string, word: string, after: string) =>
    pathWordsIn(`${before} ${word} ${after}`).some(({ start, end }) => start === "main.c" && end === null);
  fc.assert(fc.property(noise, quoted, noise, isFound), { seed: 1 });
});
