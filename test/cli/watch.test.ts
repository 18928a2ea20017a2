import { mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bot } from "../support/bot.js";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";
import { isRunning, markedSleep } from "../support/processes.js";
import { writeFiles } from "../support/scratch.js";
import { botCommand, inTerminal } from "../support/terminal.js";
import { until } from "../support/until.js";

const IDLE = /Watching for changes/;
const NEW = "t/t9-new.sh";
const script = (body: string) => `#!/bin/sh\n. ./test-lib.sh\n${addTest("new", body)("test_done\n")}`;

test("--watch checks each change of the work tree, and nothing else", async () => {
  const repo = demoRepo({ ".gitignore": "*.o\n/build/\n" });
  repo.git("checkout", "-q", "-b", "topic");
  const command = botCommand("check", "--watch", "--matrix", "default", "--config", demoConfig(repo));
  const { sees, type, exitCode } = inTerminal(`exec ${command}`, repo.dir);
  /** As editors do it, so that the file is a new one each time. */
  const save = (path: string, text: string) => {
    writeFiles(repo.dir, { [`${path}~`]: text });
    renameSync(join(repo.dir, `${path}~`), join(repo.dir, path));
  };
  expect(await sees(IDLE)).toContain("nothing to check yet");

  // The script is not added.
  save(NEW, script("echo the output && false"));
  const failed = await sees(IDLE);
  expect(failed).toMatch(/looking into: .*t9-new.*\n {2}\| \+ echo the output/);
  expect(failed).toMatch(/not ok 1.*bot shell/s);

  const sleep = markedSleep();
  save(NEW, script(sleep));
  await until(() => isRunning(sleep));
  await sees(/Checking, at/);
  save(NEW, script(sleep));
  writeFiles(repo.dir, {
    "a.o": "",
    "build/a": "",
    "t/.t9-new.sh.swp": "",
    "t/#t9-new.sh#": "",
    "t/4913": "",
  });
  mkdirSync(join(repo.dir, "t/data/deep"), { recursive: true });
  // The bar's clock shows that the watcher has had its time.
  const [, now] = /(\d+)s\]$/.exec(await sees(/\[\d+s\]/));
  expect(await sees(new RegExp(`\\[(?!(?:${now}|${Number(now) + 1})s)[1-9]\\d*s\\]`))).not.toContain(
    "Cancelled",
  );

  save(NEW, script("test -f /src/t/data/deep/file"));
  expect(await sees(IDLE)).toMatch(/Cancelled.*not ok 1/s);
  expect(isRunning(sleep)).toBe(false);
  save("t/data/deep/file", "here\n");
  expect(await sees(IDLE)).toContain("For a full check");

  writeFiles(repo.dir, Object.fromEntries(Array.from({ length: 201 }, (_, at) => [`many/${at}`, ""])));
  await sees(/bot: .*untracked files/);
  await sees(IDLE);
  rmSync(join(repo.dir, "many"), { recursive: true });
  await sees(/For a full check.*?Watching for changes/s);

  repo.git("commit", "-q", "--allow-empty", "-s", "-m", "t: add nothing");
  expect(await sees(IDLE)).toContain("Checking, at");

  save(NEW, script(sleep));
  await until(() => isRunning(sleep));
  type("\x03");
  expect([await exitCode, isRunning(sleep)]).toEqual([0, false]);
});

test("--watch refuses what no edit can mend", async () => {
  const repo = demoRepo();
  const mbox = repo.series([{ [NEW]: script("true") }]);
  const refusals = [
    [[mbox], "not to mail"],
    [["--matrix", "wode"], 'no variant "wode"'],
    [["--send"], "cannot be used with"],
    [["--only", "t9,"], "a comma between"],
  ] as const;
  for (const [args, cause] of refusals) {
    const { code, stderr } = await bot(["check", "--watch", "--config", demoConfig(repo), ...args]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
});
