import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import type { Series } from "../../../src/mail/types.js";
import { InputError } from "../../../src/util/errors.js";
import { am, edit, expectKind, mail, mailsOf, open, outcome, project, seriesOf, write } from "../support.js";

const patchIds = (series: Series) =>
  series.patches.map(({ raw }) =>
    execFileSync("git", ["patch-id", "--stable"], { input: raw }).toString().slice(0, 40),
  );

describe("the base", () => {
  test("is the declared commit, also when abbreviated", async () => {
    const repo = project();
    const { series, base, tree } = write(repo, "master", [{ a: edit(5, "x") }, { a: edit(6, "y") }]);
    repo.commit("later", { c: "c\n" });
    const result = await outcome("applied", repo, mail({ ...series, baseCommit: base.slice(0, 12) }));
    expect(result).toMatchObject({
      base: { commit: base, method: "declared", branch: "master" },
      start: base,
      tree,
    });
    expect(result.patches[1]).toMatchObject({
      number: 2,
      author: { name: "A U Thor", address: "author@example.org" },
      message: "change 2\n\nSigned-off-by: A U Thor <author@example.org>\n",
    });
  });

  test("is --base above all else, which must name a commit", async () => {
    const repo = project();
    const { series, base } = write(repo, "master", [{ a: edit(5, "x") }]);
    const later = repo.commit("later", { c: "c\n" });
    repo.git("tag", "-am", "tag", "v1");
    const result = await outcome("applied", repo, mail({ ...series, baseCommit: base }), "v1");
    expect(result.base).toMatchObject({ commit: later, method: "given" });
    for (const bad of ["nonesuch", "--all", "master:a", ""]) {
      await expect(result.mirror.apply(mail(series), { base: bad })).rejects.toThrow(InputError);
    }
  });

  test("is searched for when the declared one is unknown, on no branch, or wrong", async () => {
    const repo = project();
    const wrong = repo.git("rev-parse", "HEAD");
    repo.git("checkout", "-qb", "private");
    const unpublished = repo.commit("private", { c: "c\n" });
    repo.git("checkout", "-q", "master");
    repo.commit("moves on", { a: edit(4, "z") });
    const { series, base } = write(repo, "master", [{ a: edit(5, "x") }]);
    for (const baseCommit of ["f".repeat(40), unpublished, wrong]) {
      const result = await outcome("applied", repo, mail({ ...series, baseCommit }));
      expect(result.base).toMatchObject({ commit: base, method: "blobs" });
      expect(result.remarks).toEqual([expect.stringContaining(baseCommit.slice(0, 10))]);
    }
  });

  test("is the newest commit with the files of every patch, and without those that they add", async () => {
    const repo = project();
    const { series } = write(repo, "master", [
      { a: edit(5, "x") },
      { a: edit(6, "y"), b: null, new: "mine\n" },
    ]);
    const newest = repo.commit("unrelated", { c: "c\n" });
    repo.commit("same name", { new: "theirs\n" });
    repo.commit("conflicts", { b: edit(1, "z") });
    expect((await outcome("applied", repo, mail(series))).base).toMatchObject({
      commit: newest,
      method: "blobs",
    });
  });

  test("is on the main branch when a newer branch would do as well", async () => {
    const repo = project();
    const { series, base } = write(repo, "master", [{ a: edit(5, "x") }]);
    repo.git("checkout", "-qb", "seen");
    repo.commit("unstable", { c: "c\n" });
    expect((await outcome("applied", repo, mail(series))).base).toMatchObject({
      commit: base,
      branch: "master",
    });
  });

  test("is a topic that was merged into a branch", async () => {
    const repo = project();
    repo.git("checkout", "-qb", "topic");
    const topic = repo.commit("topic", { a: edit(4, "topic") });
    const { series, tree } = write(repo, "topic", [{ a: edit(5, "x") }]);
    repo.git("checkout", "-qb", "next", "master");
    repo.commit("other", { a: edit(25, "other") });
    repo.git("merge", "-q", "--no-edit", "topic");
    expect(await outcome("applied", repo, mail(series))).toMatchObject({
      base: { commit: topic, method: "blobs", branch: "next" },
      tree,
    });
  });

  test("is a tip when no commit has the files, and says that it merged", async () => {
    const repo = project();
    const { clone } = write(repo, "master", [
      { b: edit(30, "private") },
      { a: edit(5, "x"), b: edit(2, "y") },
    ]);
    const tip = repo.commit("nearby", { a: edit(7, "upstream") });
    const result = await outcome("applied", repo, mail(seriesOf(mailsOf(clone, "HEAD^"))));
    expect(result.base).toMatchObject({
      commit: tip,
      method: "tip",
      why: expect.stringContaining("three-way"),
    });
    expect(result.remarks.join()).toContain("may come from the merge");
    const files = await result.mirror.readFiles(result.patches[0]?.commit ?? "", ["a"]);
    expect(files.get("a")?.toString()).toContain("x\nline 6\nupstream\n");
  });

  test("is an older commit with some of the files when the tips conflict", async () => {
    const repo = project();
    const { clone, base } = write(repo, "master", [
      { b: edit(30, "private") },
      { a: edit(5, "x"), b: edit(2, "y") },
    ]);
    repo.commit("conflicts", { a: edit(5, "upstream") });
    const result = await outcome("applied", repo, mail(seriesOf(mailsOf(clone, "HEAD^"))));
    expect(result.base).toMatchObject({ commit: base, why: expect.stringContaining("a guess") });
  });

  test("owes nothing to what an earlier series brought", async () => {
    const repo = project();
    const { clone, series } = write(repo, "master", [{ a: edit(7, "first") }, { a: edit(5, "second") }]);
    const mirror = await open(repo);
    const second = seriesOf(mailsOf(clone, "HEAD^"));
    const before = expectKind(await mirror.apply(mail(second), {}), "skipped");
    const brought = expectKind(await mirror.apply(mail(series), {}), "applied").patches[0]?.commit ?? "";
    expect(await mirror.apply(mail(second), {})).toEqual(before);
    expectKind(await mirror.apply(mail({ ...second, baseCommit: brought }), {}), "skipped");
    await expect(mirror.apply(mail(second), { base: brought })).rejects.toThrow("names no commit");
  });
});

describe("prerequisites", () => {
  function stacked() {
    const repo = project();
    const below = write(repo, "master", [{ a: edit(5, "x") }, { c: "c\n" }], { title: "below" });
    const above = write(below.clone, "HEAD", [{ a: edit(5, "y") }]);
    return { repo, below, above };
  }

  test("go first, by patch id or by Message-ID", async () => {
    const { repo, below, above } = stacked();
    const unrelated = write(repo, "master", [{ d: "d\n" }], { title: "unrelated" }).series;
    const byId = { baseCommit: below.base, prerequisitePatchIds: patchIds(below.series) };
    const byMail = { dependsOn: ["below-1@example.org"] };
    for (const fields of [byId, byMail, { ...byId, ...byMail }]) {
      const result = await outcome(
        "applied",
        repo,
        mail({ ...above.series, ...fields }, [unrelated, below.series]),
      );
      expect(result).toMatchObject({
        base: { commit: below.base, prerequisites: ["below"] },
        tree: above.tree,
      });
      expect(result.patches).toHaveLength(1);
      expect(await result.mirror.treeId(result.start)).toBe(below.tree);
    }
  });

  test("are taken from a branch when their mail is not to be had", async () => {
    const { repo, below, above } = stacked();
    repo.git("checkout", "-qb", "seen");
    am(repo, below.series.patches);
    const series = { ...above.series, baseCommit: below.base, prerequisitePatchIds: patchIds(below.series) };
    expect(await outcome("applied", repo, mail(series))).toMatchObject({
      base: { method: "declared" },
      tree: above.tree,
    });
  });

  test("are not applied twice once merged", async () => {
    const { repo, below, above } = stacked();
    const commit = am(repo, below.series.patches);
    const result = await outcome(
      "applied",
      repo,
      mail({ ...above.series, dependsOn: ["below-2@example.org"] }, [below.series]),
    );
    expect(result).toMatchObject({ base: { commit, prerequisites: [] }, tree: above.tree });
  });

  test("that are missing or do not apply are not the author's fault", async () => {
    const { repo, below, above } = stacked();
    const named = { ...above.series, dependsOn: ["below-1@example.org"] };
    expect((await outcome("skipped", repo, mail(named))).reason).toContain("<below-1@example.org>");
    const listed = { ...above.series, prerequisitePatchIds: patchIds(below.series) };
    expect((await outcome("skipped", repo, mail(listed))).reason).toMatch(
      /prerequisite-patch-id \w+ and 1 more/,
    );
    repo.commit("conflicts", { a: edit(5, "upstream") });
    const blocked = await outcome("skipped", repo, mail(named, [below.series]), "master");
    expect(blocked.reason).toContain('"below", which the series needs, does not apply');
  });
});
