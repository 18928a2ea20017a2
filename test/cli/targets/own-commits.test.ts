import { execSync } from "node:child_process";
import { chmodSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { checkTargets } from "../../../src/cli/run-check.js";
import { loadSettings } from "../../../src/config/settings.js";
import { bot, writeConfig } from "../../support/bot.js";
import { DEMO_PROFILE, demoRepo } from "../../support/demo.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";

/** A clone whose branch `topic` has the commits one, two and three. Upstream, `next` has a merge. */
function contributor() {
  const upstream = demoRepo();
  upstream.git("checkout", "-qb", "side");
  upstream.commit("side", { side: "x\n" });
  upstream.git("checkout", "-qb", "next", "master");
  upstream.git("merge", "-q", "--no-ff", "--no-edit", "side");
  upstream.git("checkout", "-q", "master");
  const clone = new TestRepo();
  clone.git("clone", "-q", upstream.dir, ".");
  clone.git("checkout", "-qb", "topic");
  const ids = ["one", "two", "three"].map((name) => clone.commit(name, { [name]: "x\n" }));
  return { clone, ids };
}

async function plan(clone: TestRepo, words: string[], dirty = false) {
  const config = writeConfig({
    profile: DEMO_PROFILE,
    repo: { url: undefined, branches: ["master", "next"] },
  });
  const before = process.cwd();
  process.chdir(clone.dir);
  onTestFinished(() => process.chdir(before));
  const lookup = {
    settings: loadSettings({ config }),
    signal: new AbortController().signal,
    progress() {},
    dirty,
  };
  const { report } = await checkTargets(words, lookup, { command: "plan" });
  return { ...report, taken: report.series.patches.map(({ subject }) => subject).join(" ") };
}

describe("the commits that are taken", () => {
  const { clone, ids } = contributor();

  it.each([
    [[], "one two three"],
    [["topic"], "one two three"],
    [["master"], "one two three"],
    [["origin/master"], "one two three"],
    [["HEAD"], "three"],
    [["HEAD^!"], "three"],
    [["HEAD~1^-"], "two"],
    [["HEAD~2"], "one"],
    [[ids[1].slice(0, 8)], "two"],
    [["-2"], "two three"],
    [["-2", "HEAD~1"], "one two"],
  ])("for %j are %s", async (words, taken) => {
    expect((await plan(clone, words)).taken).toBe(taken);
  });

  it("are named in the report", async () => {
    const span = `${ids[0].slice(0, 10)} to ${ids[2].slice(0, 10)}`;
    expect((await plan(clone, [])).remarks[0]).toBe(
      `Took 3 commits (${span}): all that topic has and master lacks.`,
    );
  });

  it("may be given as -2 on the real command line", async () => {
    const { stdout } = await bot(["plan", "-2", "--profile", DEMO_PROFILE, "--format", "json"], {
      cwd: clone.dir,
    });
    expect(JSON.parse(stdout).series.patches).toHaveLength(2);
  });

  it.each([
    [["-9"], "too few commits for -9"],
    [["tpoic"], '"tpoic" is no file'],
    [["topic", "master"], "must be the only target"],
  ])("for %j are none: %s", async (words, cause) => {
    await expect(plan(clone, words)).rejects.toThrow(cause);
  });
});

it("goes by the upstream, unless that has it all, and by the branch that a topic was started on", async () => {
  const { clone } = contributor();
  clone.git("branch", "below", "HEAD~1");
  clone.git("branch", "-u", "below");
  expect(await plan(clone, [])).toMatchObject({
    taken: "three",
    remarks: expect.arrayContaining([expect.stringContaining("its upstream, below")]),
  });
  clone.git("push", "-qu", "origin", "topic");
  expect((await plan(clone, [])).taken).toBe("one two three");
  clone.git("checkout", "-q", "--detach", "origin/next");
  clone.commit("on next", { four: "x\n" });
  expect((await plan(clone, [])).taken).toBe("on next");
  expect((await plan(clone, ["next"])).taken).toBe("on next");
});

it("takes a merge that is named alone for what it merged, and else gives that command", async () => {
  const { clone } = contributor();
  clone.git("checkout", "-q", "master");
  clone.commit("meanwhile", { other: "x\n" });
  clone.git("merge", "-q", "--no-edit", "topic");
  const merge = clone.git("rev-parse", "HEAD").slice(0, 10);
  for (const word of ["-1", "HEAD", merge]) {
    const { taken, remarks } = await plan(clone, [word]);
    expect([taken, remarks[0]]).toEqual(["one two three", expect.stringContaining(`what ${merge} merged`)]);
  }
  await expect(plan(clone, ["-2"])).rejects.toThrow(`"bot check ${merge}" checks what it merged`);
});

describe("uncommitted changes", () => {
  const work = { one: "changed\n", two: null, "t/new file": Buffer.from([0, 1, 2]), staged: "x\n" };

  it("get a remark, and with --dirty are the last patch, with the clone left as it was", async () => {
    const { clone } = contributor();
    utimesSync(join(clone.dir, "sum.c"), 1, 1);
    writeFiles(clone.dir, { "0001-old.patch": "x\n" });
    expect((await plan(clone, [])).remarks.join()).not.toContain("uncommitted");

    writeFiles(clone.dir, work);
    chmodSync(join(clone.dir, "three"), 0o755);
    clone.git("add", "staged");
    // Git touches an object that it is asked to write and can borrow, so objects go by name and size.
    const listing = "find . -path './.git/objects/*' -printf '%p %s\\n' -o -printf '%p %s %T@\\n' | sort";
    const snapshot = () => execSync(listing, { cwd: clone.dir }).toString();
    const before = snapshot();
    expect((await plan(clone, [])).remarks).toContainEqual(
      expect.stringMatching(/uncommitted changes to one, .* left out; --dirty/),
    );
    const { taken, tree } = await plan(new TestRepo(join(clone.dir, "t")), [], true);
    expect(snapshot()).toBe(before);
    clone.commit("all", { "0001-old.patch": null });
    expect([taken, tree]).toEqual([
      "one two three Uncommitted changes",
      clone.git("rev-parse", "HEAD^{tree}"),
    ]);
  });

  it("can be all that there is", async () => {
    const { clone } = contributor();
    clone.git("checkout", "-q", "master");
    await expect(plan(clone, [])).rejects.toThrow("HEAD has no commits that master lacks; name some");
    writeFiles(clone.dir, { README: "x\n" });
    await expect(plan(clone, [])).rejects.toThrow("add --dirty");
    expect((await plan(clone, [], true)).taken).toBe("Uncommitted changes");
    await expect(plan(clone, ["topic"], true)).rejects.toThrow("end elsewhere");
  });
});

it("says what to do outside a clone, and fetches nothing", async () => {
  const { code, stderr } = await bot(["check", "--config", writeConfig()], { cwd: scratch() });
  expect([code, stderr]).toEqual([2, expect.stringContaining("run it in your clone")]);
});
