import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { rangeDiff, takeSnapshot } from "../../src/repo/range-diff.js";
import type { Applied } from "../../src/repo/types.js";
import { writeConfig } from "../support/bot.js";
import { TestRepo } from "../support/repo.js";

const LINES = Array.from({ length: 30 }, (_, at) => `line ${at}\n`).join("");
const ODD = 'é "q"\t.txt';

test("it is git's own range-diff, although the old version's base is gone", async () => {
  const repo = TestRepo.create({
    a: LINES,
    old: `${LINES}old\n`,
    run: "true\n",
    dir: "file\n",
    [ODD]: "1\n",
  });
  const settings = loadSettings({ config: writeConfig({ repo: { url: repo.dir } }) });
  const { signal } = new AbortController();
  async function version(word: string, onBase: Record<string, string>) {
    repo.git("checkout", "-q", "--detach", "master");
    const base = repo.commit(`base of ${word}`, onBase);
    repo.commit("same", { a: (text) => text.replace("line 9", "nine"), old: null, new: `${LINES}old\n` });
    if (word === "two") chmodSync(join(repo.dir, "run"), 0o755);
    repo.commit(`changed\n\nSay ${word}.`, { a: (text) => `${text}${word}\n`, dir: null, "dir/x": "x\n" });
    repo.commit("odd", { [ODD]: `${word}\n`, binary: Buffer.from([0, 1]) });
    const tip = word === "two" ? repo.commit("added", {}) : repo.git("rev-parse", "HEAD");
    const range = `${base}..${tip}`;
    const applied = await (await openMirror(settings)).apply({ kind: "range", range, remarks: [] }, {});
    return { range, snapshot: await takeSnapshot(settings, applied as Applied, signal) };
  }
  const one = await version("one", { other: "rewound\n" });
  const two = await version("two", { a: `moved down\n${LINES}` });
  const expected = repo.git("range-diff", "--creation-factor=999", one.range, two.range);

  repo.git("checkout", "-q", "master");
  repo.git("reflog", "expire", "--expire=now", "--all");
  repo.git("gc", "-q", "--prune=now");
  rmSync(join(settings.state, "mirrors"), { recursive: true });
  await openMirror(settings);
  const text = await rangeDiff(settings, [one.snapshot, two.snapshot], signal);
  const differences = (all: string) => all.split("\n").filter((line) => line.startsWith("    "));
  expect(differences(text)).toEqual(differences(expected));
  expect(text).toMatch(/Say two\.[\s\S]*mode change 100644 => 100755/);
  expect(text.match(/^\S.*/gm)).toEqual(["1: = 1: same", "2: ! 2: changed", "3: ! 3: odd", "-: > 4: added"]);
});
