import { describe, expect, it } from "vitest";
import { guessProject, profileOfMainBranch } from "../../../src/check/project/choose-profile.js";
import { fit, recognise, treeAt } from "../../../src/check/project/recognise-profile.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { loadSettings } from "../../../src/config/settings.js";
import { writeConfig } from "../../support/bot.js";
import { botInProcess } from "../../support/in-process.js";
import { TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";

const GIT = { "git.c": "", "t/test-lib.sh": "" };
const NOTMUCH = { "notmuch.c": "", "test/test-lib.sh": "test_begin_subtest () {\n" };
const SHARNESS = ". ./sharness.sh\n";

async function profileOf(files: Record<string, string>) {
  const tree = await treeAt(
    {
      listFiles: async () => Object.keys(files),
      readFiles: async (_, paths) => new Map(paths.map((path) => [path, Buffer.from(files[path] ?? "")])),
    },
    "base",
  );
  const profile = await recognise(tree, loadProfile("git"));
  return profile && fit(tree, profile);
}

function unnamed(url?: string) {
  return writeConfig({ profile: undefined, repo: { url } });
}

describe("a tree", () => {
  it.each([
    ["git t tap", { ...GIT, "t/t0001-a.sh": "# as sharness.sh does" }],
    ["notmuch test notmuch", NOTMUCH],
    ["todo-sh tests classic", { "todo.sh": "", "tests/test-lib.sh": "" }],
    ["libprojfs t tap", { "lib/projfs.c": "", "t/test-lib.sh": "" }],
    ["stgit t tap", { "t/test-bin/stg": "", "t/test-lib.sh": "" }],
    ["stgit t classic", { "stgit/main.py": "", "t/test-lib.sh": 'say "FAIL $test_count: $1"' }],
    [
      "git-classic t classic",
      { ...GIT, "git-compat-util.h": "", "t/test-lib.sh": 'say "FAIL $test_count: $1"' },
    ],
    ["test-lib test tap", { "test/test-lib.sh": "test_count=0" }],
    ["sharness t tap", { "t/test-lib.sh": `${SHARNESS}echo $test_count` }],
    ["sharness t tap", { "t/a.t": SHARNESS }],
    ["sharness test tap", { "test/a.t": ". ./setup.sh", "test/setup.sh": SHARNESS, "t/perl.t": "" }],
  ])("is taken for %s", async (wanted, files) => {
    const profile = await profileOf(files);
    expect(`${profile?.name} ${profile?.suite.directory} ${profile?.suite.dialect}`).toBe(wanted);
  });

  it.each([{ "t/a.t": "use Test::More;" }, { "git.c": "" }, { "t/test-lib.sh": "" }, {}])(
    "of %j is no known project's",
    async (files) => expect(await profileOf(files)).toBeNull(),
  );

  it("shows which programs a sharness suite tests", async () => {
    const profile = await profileOf({
      "t/a.t": `${SHARNESS}test_expect_success x 'greet | sort && count'`,
      greet: "#!/bin/sh\n",
      release: "#!/bin/sh\n",
      "count.c": "int main(void) {}\n",
      "sort.c": "void sort(void) {}\n",
    });
    expect(profile?.review.programs).toEqual(["greet", "count"]);
  });
});

describe("with no profile named", () => {
  const plan = (repo: TestRepo, ...args: string[]) =>
    botInProcess(["plan", "--config", unnamed(repo.dir), "--format", "json", ...args]);

  it("the base decides, not the patched tree, even when that is the main branch", async () => {
    const repo = TestRepo.create(NOTMUCH);
    repo.commit("Become Git", { ...GIT, "notmuch.c": null });
    const report = JSON.parse((await plan(repo, "master~1..master")).stdout);
    expect(report.profile).toBe("notmuch");
    expect(report.remarks).toContain("The profile is notmuch, recognised from the base tree.");
  });

  it("a base that nothing fits is refused, with the way to a profile", async () => {
    const repo = TestRepo.create();
    const { code, stderr } = await plan(repo, repo.series([GIT]));
    expect(code).toBe(2);
    expect(stderr).toMatch(/no profile fits the base, \w{10}; run "bot init".*--profile.*docs\/profiles\.md/);
  });

  it("the main branch gives the archive and the paths that trigger a check", async () => {
    const repo = TestRepo.create(NOTMUCH);
    repo.git("branch", "-m", "main");
    const guessed = await guessProject(loadSettings({ state: scratch() }), { cwd: repo.dir });
    expect(guessed.archive).toMatch(/notmuch$/);
    const settled = await profileOfMainBranch(loadSettings({ config: unnamed(repo.dir) }));
    expect(settled).toMatchObject({ triggerPaths: ["test/"], profileIsGuess: false });
  });

  it("the daemon asks for one when none fits", async () => {
    const { code, stderr } = await botInProcess(["daemon", "--config", unnamed(TestRepo.create().dir)]);
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/no profile fits the repository's main branch/),
    ]);
  });

  it("the doctor looks for the tools of the project at hand", async () => {
    const { stdout } = await botInProcess(["doctor", "--config", unnamed(TestRepo.create(NOTMUCH).dir)]);
    expect(stdout).toContain("xapian-config");
  });

  it("and no repository, the project is Git, and nothing is fetched to find that out", async () => {
    const settings = loadSettings({ state: scratch() });
    settings.profile.upstream = "http://127.0.0.1:9/upstream";
    const guessed = await guessProject(settings, { cwd: scratch() });
    expect([guessed.profile.name, guessed.profileIsGuess]).toEqual(["git", false]);
  });
});
