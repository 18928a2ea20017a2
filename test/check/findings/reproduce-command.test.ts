import { spawnSync } from "node:child_process";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { reproduceScript } from "../../../src/check/findings/reproduce-command.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { addTest, checkJson, demoConfig, demoRepo } from "../../support/demo.js";
import { TestRepo } from "../../support/repo.js";

test.each([
  ["sh", 0, "three"],
  ["sh", 1, "two"],
  ["bash", 1, "two"],
])("in %s, the line for a failure %i patches back can be pasted twice", (shell, patchesAfter, word) => {
  const repo = TestRepo.create({
    Makefile: "all:\n\t@:\n",
    "t/t1.sh": "#!/bin/sh\ncat ../word\nexit 7\n",
    word: "one\n",
  });
  repo.series([{ word: "two\n" }, { word: "three\n" }]);
  repo.git("checkout", "-q", "-B", "topic");
  repo.git("config", "core.fileMode", "false");
  chmodSync(join(repo.dir, "t/t1.sh"), 0o755);
  const line = reproduceScript(
    { profile: loadProfile("git"), patchesAfter, buildEnv: {} },
    { script: "t/t1.sh", env: {}, isFirst: true, needsProve: false },
  );
  const where = "echo $? $(git rev-parse --show-prefix --abbrev-ref HEAD)";
  const { stdout } = spawnSync(shell, ["-c", [line, where, line, where].join("\n")], {
    cwd: repo.dir,
    encoding: "utf8",
  });
  expect(stdout).toBe(`${word}\n7 topic\n`.repeat(2));
});

test("the line for a failure that uncommitted changes mend shows it, and leaves them alone", async () => {
  const script = "t/t0002-options.sh";
  const repo = demoRepo();
  const config = demoConfig(repo);
  repo.git("checkout", "-q", "-b", "topic");
  repo.commit("t0002: test more", { [script]: addTest("more", "false") });
  const mended = addTest("more", "true")(`${repo.git("show", `master:${script}`)}\n`);
  writeFileSync(join(repo.dir, script), mended);
  const { findings } = await checkJson(config, "master..topic", "--dirty");
  const pasted = spawnSync("sh", ["-c", findings[0].reproduce], { cwd: repo.dir, encoding: "utf8" });
  expect([pasted.status, pasted.stdout]).toEqual([1, expect.stringMatching(/^not ok \d - more/m)]);
  expect(repo.git("status", "--short").trim()).toBe(`M ${script}`);
  expect(repo.git("worktree", "list").split("\n")).toHaveLength(1);
});
