import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { botInProcess } from "../support/in-process.js";
import { TestRepo } from "../support/repo.js";
import { scratch, writeFiles } from "../support/scratch.js";

const help = async (...words: string[]) => (await botInProcess([...words, "--help"])).stdout;
const all = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), ([, group = ""]) => group);

it("every command's --help has exit codes, and examples with flags that exist, as the man page has", async () => {
  const page = (await botInProcess(["man"])).stdout.replaceAll("\\-", "-");
  const commands = all(await help(), /^ {2}(?!help|bot)([a-z]+) /gm);
  expect(commands).toContain("init");
  for (const command of commands) {
    const text = await help(command);
    const flags = all(text, /^ {2}(--[\w-]+)/gm);
    const examples = all(text, new RegExp(`^ {2}.*?(bot ${command}.*?) {2}`, "gm"));
    expect([command, examples.length > 0, text]).toEqual([
      command,
      true,
      expect.stringMatching(/Exit codes:\n {2}0/),
    ]);
    expect(flags).toEqual(expect.arrayContaining(all(examples.join(" "), / (--[\w-]+)/g)));
    const section = page.split(".SS\n").find((part) => part.startsWith(`\\&bot ${command} `));
    expect(flags.filter((flag) => !section?.includes(flag))).toEqual([]);
  }
});

describe("completion", () => {
  const repo = TestRepo.create({
    README: "",
    "t/t0001-init.sh": "",
    "t/t1000-more.sh": "",
    "t/t0001/a.sh": "",
  });
  repo.git("branch", "topic$x");

  it.each([
    ["che", "words check"],
    ["outbox ap", "words approve"],
    ["outbox list --", "words --all --format --help --config --state --version"],
    ["check --no-", "words --no-quick --no-sandbox"],
    ["check --format ma", "words mail markdown"],
    ["check --format=j", "words --format=json"],
    ["check --format = j", "words json"],
    ["check --profile not", "files notmuch"],
    ["check --config ", "files"],
    ["check --jobs ", "words"],
    ["check --only t1,t00", "words t1,t0001-init.sh"],
    ["check --base ma", "words master"],
    ["check --quick master..to", "files master..topic$x"],
    ["completion ", "words bash zsh fish"],
  ])("of %j", async (typed, wanted) => {
    const { stdout } = await botInProcess(["completion", "bash", "--", ...typed.split(" ")], {
      cwd: repo.dir,
    });
    expect(all(stdout, /^(\S+)/gm).join(" ")).toBe(wanted);
  });

  it("works in bash, and quotes a branch's name", () => {
    const start = `#!/bin/sh\nexec "${process.execPath}" "${process.env.PATCHTAP_TEST_MAIN}" "$@"\n`;
    const bot = join(writeFiles(scratch(), { bot: start }), "bot");
    const script = `source <("$0" completion bash)
      for word in top READ; do
        COMP_WORDS=("$0" check $word) COMP_CWORD=2; _patchtap "$0" $word; echo "\${COMPREPLY[*]}"
      done`;
    const { stdout } = spawnSync("bash", ["-c", script, bot], { cwd: repo.dir, encoding: "utf8" });
    expect(stdout).toBe("topic\\$x\nREADME\n");
  });
});
