import { expect, test } from "vitest";
import { am, edit, mail, outcome, project, write } from "../support.js";

function merged() {
  const repo = project();
  const written = write(repo, "master", [{ a: edit(5, "x") }, { a: edit(5, "y"), b: edit(20, "z") }]);
  repo.commit("meanwhile", { b: edit(18, "nearby") });
  return { repo, ...written, last: am(repo, written.series.patches) };
}

test("a series that the main branch has is skipped, whatever base it declares", async () => {
  const { repo, series, base, last } = merged();
  for (const baseCommit of [null, base]) {
    const { reason } = await outcome("skipped", repo, mail({ ...series, baseCommit }));
    expect(reason).toBe(`already applied to master, ending with commit ${last.slice(0, 10)}`);
  }
});

test("also when later commits changed the same lines", async () => {
  const { repo, series, last } = merged();
  repo.commit("builds on it", { a: edit(5, "later"), b: null });
  expect((await outcome("skipped", repo, mail(series))).reason).toContain(last.slice(0, 10));
});

test("also under another title, and with renames, modes and binary files", async () => {
  const repo = project();
  const edits = {
    b: null,
    moved: repo.git("show", "HEAD:b").concat("\n"),
    blob: Buffer.from([0, 1]),
    run: "#!/x\n",
  };
  const { series } = write(repo, "master", [{ ...edits, a: edit(5, "x") }]);
  const commit = repo.commit("reworded", { ...edits, a: edit(5, "x") });
  expect((await outcome("skipped", repo, mail(series))).reason).toContain(`as commit ${commit.slice(0, 10)}`);
});

test("--base checks it all the same, unless that commit has it", async () => {
  const { repo, series, base, tree } = merged();
  expect((await outcome("applied", repo, mail(series), base)).tree).toBe(tree);
  expect((await outcome("skipped", repo, mail(series), "master")).reason).toContain("already applied");
});

test("a series that only another branch has is checked", async () => {
  const { repo, series, base } = merged();
  repo.git("checkout", "-qb", "next");
  repo.git("branch", "-f", "master", base);
  expect((await outcome("applied", repo, mail(series))).base.commit).toBe(base);
});

test("a new version, or the same lines in another place, is no match", async () => {
  const repo = project();
  const insert = (line: number, text: string) => ({ a: edit(line, `line ${line}\n${text}`) });
  const reroll = write(repo, "master", [insert(5, "free(y);")]);
  const elsewhere = write(repo, "master", [insert(20, "free(x);")]);
  am(repo, write(repo, "master", [insert(5, "free(x);")]).series.patches);
  await outcome("applied", repo, mail(reroll.series));
  await outcome("applied", repo, mail(elsewhere.series));
});

test("a series that was taken out again is checked, until it is put back", async () => {
  const { repo, series, last } = merged();
  repo.git("revert", "--no-edit", last, `${last}^`);
  await outcome("applied", repo, mail(series));
  repo.commit("moves on", { a: edit(4, "later") });
  await outcome("applied", repo, mail(series));
  repo.git("reset", "-q", "--hard", "HEAD^");
  repo.git("revert", "--no-edit", "HEAD", "HEAD^");
  await outcome("skipped", repo, mail(series));
});

test("so is one whose merge was reverted", async () => {
  const repo = project();
  const { series } = write(repo, "master", [{ a: edit(5, "x") }]);
  repo.git("checkout", "-qb", "topic");
  am(repo, series.patches);
  repo.git("checkout", "-q", "master");
  repo.git("merge", "-q", "--no-ff", "--no-edit", "topic");
  repo.git("revert", "--no-edit", "-m1", "HEAD");
  repo.commit("moves on", { a: edit(4, "later") });
  await outcome("applied", repo, mail(series));
});

test("a partly applied series is checked whole, with a remark", async () => {
  const repo = project();
  const { series, tree } = write(repo, "master", [{ a: edit(5, "x") }, { a: edit(5, "y") }]);
  const first = am(repo, series.patches.slice(0, 1));
  expect(await outcome("applied", repo, mail(series))).toMatchObject({
    tree,
    remarks: [`The branch master already has patch 1 (${first.slice(0, 10)}).`],
  });
});
