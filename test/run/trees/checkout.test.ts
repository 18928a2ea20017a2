import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { builder } from "../../support/executor.js";
import { TestRepo } from "../../support/repo.js";
import { writeFiles } from "../../support/scratch.js";

const OBJECTS = "git cat-file --batch-all-objects --batch-check='%(objectname)'";
const FROM_DISK = ["-c", "protocol.file.allow=always"];

describe("the repository in the sandbox", () => {
  const repo = TestRepo.create({ file: "0\n", "dir/kept": "kept\n" });
  repo.git("tag", "-a", "-m", "first", "v1");
  for (let count = 1; count < 18; count++) repo.commit(`step ${count}`, { file: `${count}\n` });
  repo.git("remote", "add", "work", "https://user:secret@127.0.0.1:9/work.git");
  for (const name of ["next", "private", "other-series", "fetched"]) {
    repo.git("checkout", "-q", "-b", name, "master");
    repo.commit(name, { [name]: `secret of ${name}\n` });
    repo.git("tag", "-a", "-m", name, `tag-of-${name}`);
  }
  repo.git("update-ref", "refs/remotes/work/fetched", "fetched");
  repo.git("checkout", "-q", "-b", "topic", "master");
  writeFiles(repo.dir, { file: "stashed secret\n" });
  repo.git("stash", "-q");
  repo.commit("a patch", { file: "patched\n" });
  repo.git("gc", "-q");
  const { run, settings } = builder(repo, { command: "git describe >stamp", inert: ["dir/**"] });
  const reachable = (commit: string) =>
    repo.git("rev-list", "--objects", "--no-object-names", commit, "v1").split("\n").sort().join("\n");

  it("has the commit, its past and its tags, and nothing of other branches, stashes, remotes or series", async () => {
    await run(":", { at: "other-series" });
    await run(":", { from: "next", at: "next" });
    expect(await run(OBJECTS)).toBe(reachable("topic"));
    expect(await run("git for-each-ref --format='%(refname)'; git remote; git stash list; git reflog")).toBe(
      "refs/heads/under-test\nrefs/tags/v1",
    );
    expect(await run("git config --list; grep -Rs secret .git/ $REPOSITORY")).not.toContain("secret");
  });

  it("has none of an older base's future, though it shares its packs", async () => {
    expect(await run(OBJECTS, { from: "master~", at: "master~" })).toBe(reachable("master~"));
    const [mirror] = readdirSync(join(settings.state, "mirrors"));
    const packs = readdirSync(join(settings.state, "mirrors", mirror, "history")).filter((name) =>
      /^\w+$/.test(name),
    );
    // The first sixteen commits; and for each of three bases the rest, and the tags.
    expect(packs).toHaveLength(7);
  });

  it.each([false, true])(
    "is a clean checkout for the build and the tests (no sandbox: %s)",
    async (noSandbox) => {
      const script =
        "cat stamp; git rev-parse HEAD; git status -s; git diff-index HEAD; git fsck --no-dangling";
      expect(await run(script, { noSandbox })).toBe(
        `${repo.git("describe")}\n${repo.git("rev-parse", "HEAD")}\n?? stamp`,
      );
    },
  );

  it("cannot be written to", async () => {
    expect(await run('find . "$REPOSITORY" -writable; echo $LANG')).toBe("C.UTF-8");
  });

  it("follows the commit when a tree is made from another", async () => {
    repo.git("checkout", "-q", "--detach", "master");
    const tip = repo.commit("inert", { "dir/kept": null, "dir/sub/new": "new\n" });
    expect(await run("git rev-parse HEAD; git status -s; git diff-index HEAD; find dir -type f")).toBe(
      `${tip}\n?? stamp\ndir/sub/new`,
    );
  });

  it("ends where a shallow clone does", async () => {
    const clone = new TestRepo();
    clone.git("clone", "-q", "--depth=2", "-b", "master", `file://${repo.dir}`, ".");
    expect(await builder(clone).run("git log --format=%s")).toBe("step 17\nstep 16");
  });
});

it("has the history of a commit that is on no configured branch", async () => {
  const repo = TestRepo.create();
  repo.git("branch", "-m", "trunk");
  repo.commit("second", { more: "more\n" });
  expect(await builder(repo).run("git log --format=%s", { from: "HEAD~" })).toBe("second\ninitial");
});

it("applies attributes as a checkout does, also to files that a patch leaves alone", async () => {
  const repo = TestRepo.create({ dos: "a\n", hidden: "$Format:%H$\n" });
  repo.series([{ ".gitattributes": "dos text eol=crlf\nhidden export-ignore export-subst\n" }]);
  const { run } = builder(repo, { command: ":", inert: ["**"] });
  expect(await run("cat dos hidden")).toBe("a\r\n$Format:%H$");
});

it("works in a repository with SHA-256", async () => {
  const repo = new TestRepo();
  repo.git("init", "-q", "-b", "master", "--object-format=sha256");
  const commit = repo.commit("first", { file: "file\n" });
  expect(await builder(repo).run("git rev-parse HEAD; cat file")).toBe(`${commit}\nfile`);
});

describe("submodules", () => {
  const [library, strangers] = ["library", "stranger"].map((text) => TestRepo.create({ name: `${text}\n` }));
  const upstream = TestRepo.create();
  upstream.git(...FROM_DISK, "submodule", "-q", "add", library.dir, "lib");
  upstream.commit("add a library", {});
  upstream.git("checkout", "-q", "-b", "topic");
  upstream.git(...FROM_DISK, "submodule", "-q", "add", strangers.dir, "added");
  upstream.commit("add another", {});
  const clone = new TestRepo();
  clone.git("clone", "-q", upstream.dir, ".");
  const from = "origin/master";

  it("come from the user's clone, as repositories of one commit", async () => {
    expect(
      await builder(upstream).run("cat lib/name added/name; git status -s; git -C lib log --format=%s"),
    ).toBe("library\nstranger\ninitial");
  });

  it("come from the base's address, and never from a patch's", async () => {
    const { run, settings } = builder(clone);
    expect(await run("cat lib/name; ls -A added", { from })).toBe("library");

    const modules = (old: string) => old.replace(library.dir, strangers.dir);
    writeFiles(clone.dir, { "lib/.keep": "" });
    clone.commit("point it elsewhere", { ".gitmodules": modules });
    clone.git("update-index", "--cacheinfo", `160000,${strangers.git("rev-parse", "HEAD")},lib`);
    clone.git("commit", "-q", "-m", "take their commit");
    expect(await (await openMirror(settings)).submodules(clone.git("rev-parse", "HEAD"))).toMatchObject([
      { path: "added", objects: null },
      { path: "lib", objects: null },
    ]);
    expect(await run("ls -A lib; echo empty", { from })).toBe("empty");
  });

  it("stay empty where the profile says so", async () => {
    const { run } = builder(upstream, { command: ":", withoutSubmodules: ["lib"] });
    expect(await run("ls lib; cat added/name")).toBe("stranger");
  });
});
