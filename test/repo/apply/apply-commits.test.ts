import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { Submission } from "../../../src/repo/types.js";
import { InputError } from "../../../src/util/errors.js";
import { TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";
import { cloneOf, edit, expectKind, open, outcome, project, range, settingsFor } from "../support.js";

function forked() {
  const repo = project();
  const base = repo.git("rev-parse", "HEAD");
  const tip = repo.commit("moves on", { b: edit(1, "upstream") });
  repo.git("checkout", "-qb", "topic", base);
  const commits = [repo.commit("one", { a: edit(5, "x") }), repo.commit("empty", {})];
  return { repo, base, tip, commits };
}

describe("a range", () => {
  test.each(["master..topic", "master..", "HEAD~2..HEAD", "@{-1}..@"])(
    "%s is its own commits",
    async (text) => {
      const { repo, base, commits } = forked();
      const result = await outcome("applied", repo, range(text));
      expect(result).toMatchObject({
        base: { commit: base, method: "given", branch: "master" },
        start: base,
      });
      expect(result.patches.map(({ commit }) => commit)).toEqual(commits);
      expect(result.series.patches.map(({ subject }) => subject)).toEqual(["one", "empty"]);
      expect(await result.mirror.upstreamAncestor(commits[1] ?? "")).toBe(base);
    },
  );

  test("moves to --base", async () => {
    const { repo, tip } = forked();
    const result = await outcome("applied", repo, range("master.."), "master");
    repo.git("rebase", "-q", "master");
    expect(result).toMatchObject({
      start: tip,
      tree: repo.git("rev-parse", "HEAD^{tree}"),
      patches: { length: 2 },
    });
  });

  test("uses the HEAD of the worktree that the user stands in, and branches that are only remote", async () => {
    const { repo } = forked();
    repo.git("branch", "next", "master");
    const linked = new TestRepo(scratch());
    cloneOf(repo).git("worktree", "add", "-q", "--detach", linked.dir, "origin/next");
    const commit = linked.commit("unpushed", { "dir/c": "c\n" });
    const mirror = await openMirror(settingsFor(null), { cwd: `${linked.dir}/dir` });
    expect(await mirror.apply(range("next.."), {})).toMatchObject({ patches: [{ commit }] });
  });

  test("that is no series is refused with the reason", async () => {
    const { repo } = forked();
    repo.git("merge", "-q", "--no-edit", "master");
    const orphan = repo.git("commit-tree", "-m", "root", "HEAD^{tree}");
    const mirror = await open(repo);
    const reasons = {
      "topic..master": "has no commits",
      "master..topic": "holds the merge",
      "master...topic": "two sides",
      "master..nonesuch": '"nonesuch" names no commit',
      "--all..master": "names no commit",
      [`master..${orphan}`]: "no parent",
    };
    for (const [text, reason] of Object.entries(reasons)) {
      const error = await mirror.apply(range(text), {}).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain(reason);
    }
  });
});

test("a range is held to the limit on a file's size", async () => {
  const repo = project();
  repo.commit("huge", { huge: "x".repeat(64 * 2 ** 20 + 1) });
  await expect((await open(repo)).apply(range("HEAD~..HEAD"), {})).rejects.toThrow(
    "a file of the range is larger",
  );
});

describe("a pull request", () => {
  function request(fork: TestRepo, head = fork.git("rev-parse", "HEAD")): Submission {
    fork.git("update-ref", "refs/pull/1/head", head);
    const refs = { headRef: "refs/pull/1/head", baseRef: "master" };
    return { kind: "remote", url: `file://${fork.dir}`, head, ...refs, title: "A title", remarks: [] };
  }

  function fork() {
    const repo = project();
    const clone = cloneOf(repo);
    const base = clone.commit("not mirrored yet", { c: "c\n" });
    clone.git("checkout", "-qb", "topic");
    return { repo, clone, base, head: clone.commit("one", { a: edit(5, "x") }) };
  }

  test("is fetched, and stays out of the mirror's own history", async () => {
    const { repo, clone, base, head } = fork();
    for (const source of [repo.dir, `file://${repo.dir}`]) {
      const mirror = await open(source);
      const result = expectKind(await mirror.apply(request(clone), {}), "applied");
      expect(result).toMatchObject({
        series: { title: "A title" },
        start: base,
        patches: [{ commit: head }],
      });
      expect(await mirror.changes(base, head)).toMatchObject([{ path: "a" }]);
      expect(await mirror.upstreamAncestor(head)).toBe(await mirror.mainTip());
      await expect(mirror.apply(range(`master..${head}`), {})).rejects.toThrow("names no commit");
    }
  });

  test("is checked at the commit that was announced", async () => {
    const { repo, clone, head } = fork();
    const stale = request(clone);
    request(clone, clone.commit("pushed since", {}));
    expect(await (await open(repo)).apply(stale, {})).toMatchObject({ patches: [{ commit: head }] });
  });

  test("with a merge is skipped", async () => {
    const { repo, clone, base, head } = fork();
    const merge = clone.git("commit-tree", "-m", "merge", "-p", head, "-p", base, "HEAD^{tree}");
    expect((await outcome("skipped", repo, request(clone, merge))).reason).toContain("holds the merge");
  });

  test.each([".git", ".."])("cannot bring a file named %s", async (name) => {
    const { repo, clone, head } = fork();
    const input = `100644 blob ${clone.git("rev-parse", "HEAD:a")}\t${name}\n`;
    const tree = execFileSync("git", ["mktree"], { cwd: clone.dir, input }).toString().trim();
    const submission = request(clone, clone.git("commit-tree", "-m", "bad", "-p", head, tree));
    await expect((await open(repo)).apply(submission, {})).rejects.toThrow("malformed object");
  });
});
