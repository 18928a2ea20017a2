import { chmodSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { listWarm } from "../../../src/run/trees/warm-builds.js";
import { builder } from "../../support/executor.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";

/** Each build adds a line to `log`, with the files that it made. So a tree tells which builds it descends from. */
const FILES = {
  Makefile: "all: a.o b.o\n%.o: %.c\n\t@printf '$@ ' >>log; cp $< $@\n",
  "a.c": "a\n",
  "b.c": "b\n",
  "t/script.sh": "one\n",
};
const BUILD = {
  command: 'make -s; echo "($HOW)" >>log',
  env: { HOW: "plain" },
  inert: ["t/**"],
  incremental: ["*.c"],
};
const BASE = "a.o b.o (plain)";

function project(config = {}) {
  const repo = TestRepo.create(FILES);
  repo.git("checkout", "-q", "-b", "topic");
  repo.commit("a patch", { "a.c": "a, patched\n" });
  return { repo, ...builder(repo, BUILD, config) };
}

describe("the next round", () => {
  const { repo, run, settings } = project({ limits: { warmBuilds: 3 } });
  const owner = "me";
  const leaks = { env: { HOW: "leaks" }, fromPlain: { env: BUILD.env, convert: ":" } };

  it("makes only what was edited since, and nothing for a script or a message", async () => {
    const first = `${BASE}\na.o (plain)`;
    expect(await run("cat log", { owner })).toBe(first);
    repo.commit("more", { "b.c": "b, patched\n" });
    expect(await run("cat log", { owner })).toBe(`${first}\nb.o (plain)`);
    repo.commit("a test", { "t/script.sh": "two\n" });
    expect(await run("cat log t/script.sh", { owner })).toBe(`${first}\nb.o (plain)\ntwo`);
    repo.git("commit", "-q", "--amend", "-m", "reworded");
    expect(await run("cat log; git log -1 --format=%s", { owner })).toBe(`${first}\nb.o (plain)\nreworded`);
    expect(await listWarm(settings.state, "rounds")).toHaveLength(1);
  });

  it("does so for a converted build too", async () => {
    const first = await run("cat log", { owner, recipe: leaks });
    repo.commit("again", { "b.c": "b, again\n" });
    expect(await run("cat log", { owner, recipe: leaks })).toBe(`${first}\nb.o (leaks)`);
  });

  it("serves no other owner, no check without one, no fresh one, and never a base", async () => {
    for (const context of [{ owner: "you" }, {}, { owner, fresh: true }]) {
      expect(await run("cat log", context)).toBe(`${BASE}\na.o b.o (plain)`);
    }
    repo.commit("later", { "a.c": "a, later\n" });
    const log = await run("cat log", { owner, from: "HEAD" });
    expect(log).toBe(`${BASE}\na.o b.o (plain)`);
    expect(await run("cat log", { owner, at: "master" })).toBe(BASE);
  });

  it("keeps a bounded number of trees, and leaves nothing else behind", async () => {
    for (const other of ["third", "fourth"]) await run(":", { owner: other });
    expect(await listWarm(settings.state, "rounds")).toHaveLength(3);
    expect(readdirSync(join(settings.state, "work"))).toEqual([]);
    await vi.waitUntil(() => readdirSync(join(settings.state, "trash")).length === 0, { timeout: 60_000 });
  });

  it("clears away what an earlier removal left", async () => {
    writeFiles(settings.state, { "trash/half/file": "" });
    await run(":");
    await vi.waitUntil(() => readdirSync(join(settings.state, "trash")).length === 0, { timeout: 60_000 });
  });
});

it("gives a build on a copy exactly what it left, and the original nothing of that", async () => {
  const repo = TestRepo.create({
    "step.sh":
      "mkdir -p dir gone/deep; for f in same edited moded dir/a gone/deep/b 'x y'; do echo old >\"$f\"; done",
  });
  const steps =
    "echo new >edited; chmod +x moded; rm -r gone dir; ln -s same dir; mkdir empty; ln same linked";
  repo.series([{ "step.sh": steps }]);
  const { run } = builder(repo, { command: "sh step.sh", incremental: ["step.sh"] });
  const show =
    "git ls-files -oz --exclude-standard | xargs -0 grep . ; find empty gone moded -maxdepth 0 -executable 2>&-";
  const before = await run(show, { at: "master" });
  expect((await run(show)).split("\n")).toEqual([
    "dir:old",
    "edited:new",
    "linked:old",
    "moded:old",
    "same:old",
    "x y:old",
    "empty",
    "moded",
  ]);
  expect(await run(show, { at: "master" })).toBe(before);
});

it("takes a kept build for a warm one, and then needs none of the base", async () => {
  const { repo, use, run, settings } = project();
  const isWarm = (context) => use((executor, _, recipe) => executor.isWarm(recipe), context);
  await run(":", { owner: "me" });
  rmSync(join(settings.state, "builds"), { recursive: true });
  expect([await isWarm({ owner: "me" }), await isWarm({ owner: "you" })]).toEqual([true, false]);
  repo.commit("more", { "b.c": "b, patched\n" });
  expect(await run("tail -1 log", { owner: "me" })).toBe("b.o (plain)");
  expect(await listWarm(settings.state)).toEqual([]);
});

it("keeps a base's build through a font, and says what made it stale", async () => {
  const tools = writeFiles(scratch(), { "bin/frob": "#!/bin/sh\n" });
  chmodSync(tools, 0o755);
  const { run } = project({ sandbox: { toolchain: [tools] } });
  const said = async () => {
    const steps: string[] = [];
    await run(":", { progress: ({ text }) => steps.push(text) });
    return steps.join();
  };
  expect(await said()).toContain("which can take minutes");
  writeFiles(tools, { "share/fonts/new.ttf": "" });
  expect(await said()).toBe("");
  writeFiles(tools, { "bin/frob": "#!/bin/sh\n: newer\n" });
  expect(await said()).toContain("anew, since frob changed on this machine");
});

it("gives up a kept tree when a fresh build fails, and not for another failure", async () => {
  const { repo, run, settings } = project();
  await run(":", { owner: "me" });
  repo.commit("the log cannot be written", { Makefile: "all:\n\tmkdir log\n" });
  await expect(run(":", { owner: "me" })).rejects.toThrow("does not build");
  expect(await listWarm(settings.state, "rounds")).toHaveLength(1);
  await expect(run(":", { owner: "me", fresh: true })).rejects.toThrow("does not build");
  expect(await listWarm(settings.state, "rounds")).toEqual([]);
});
