import { execFileSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import { bot } from "../support/bot.js";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";
import { isRunning, markedSleep } from "../support/processes.js";
import { botCommand, inTerminal } from "../support/terminal.js";
import { until } from "../support/until.js";

const PROMPT = /sandbox\$ /;
const script = (body: string) => `#!/bin/sh\n. ./test-lib.sh\n${addTest("new", body)("test_done\n")}`;
/** What a terminal answers, copies to the clipboard, or shows as its title. */
const NOT_DRAWING = ["\\033[6n", "\\033]52;c;eA==\\007", "\\033]0;title\\007", "\\033P$qm\\033\\\\"];

let config: string;
let report: string;

beforeAll(async () => {
  const repo = demoRepo();
  config = demoConfig(repo);
  const mbox = repo.series([
    { "t/t7-mended.sh": script("echo before the fix >state && false") },
    {
      "t/t7-mended.sh": script("true"),
      "t/t8-wide.sh": script(
        `seq 40 41 | sum >answer && printf "${NOT_DRAWING.join("").replace("$", "\\$")}" && test -z "$SUM_TEST_WIDTH"`,
      ),
    },
  ]);
  const early = await bot(["shell", "--config", config]);
  expect([early.code, early.stderr]).toEqual([2, expect.stringContaining("no check is on record")]);
  report = (await bot(["check", mbox, "--config", config])).stdout;
});

function openShell(...args: string[]) {
  const outside =
    'echo "status $?"; test "$(stty -g)" = "$modes" && echo same modes; read -r line; echo "read <$line>"';
  const terminal = inTerminal(
    `tty; modes=$(stty -g); ${botCommand("shell", "--config", config, ...args)}; ${outside}`,
  );
  const ask = (command: string) => {
    terminal.type(`${command}\r`);
    return terminal.sees(PROMPT);
  };
  return { ...terminal, ask };
}

test("the report names the command, which says what it lacks", async () => {
  expect(report).toContain(`bot shell --config ${config}\n`);
  const refusals = {
    t1: "t1 did not fail",
    "t8 --variant default": "failed in wide, not in default",
    t8: "needs a terminal",
  };
  for (const [args, cause] of Object.entries(refusals)) {
    const { code, stderr } = await bot(["shell", "--config", config, ...args.split(" ")]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
});

test("a stranger's failure is as it was left, in a shell with job control and nothing of the user's terminal", async () => {
  const { sees, type, ask, raw, exitCode } = openShell("t8");
  const [pty] = /\/dev\/pts\/\d+/.exec(await sees(/\/dev\/pts\/\d+\n/));
  expect(await sees(PROMPT)).toMatch(
    /variant wide.*not ok 1 - new.*The script failed.*You are in \/tmp\/trash/s,
  );
  expect(
    await ask('echo "$(seq 40 41 | sum | cmp - answer && echo same) $SUM_TEST_WIDTH $(id -u)"'),
  ).toContain("same 64 1000");

  const sleep = markedSleep();
  type(`${sleep}\r`);
  await until(() => isRunning(sleep));
  type("\x1a");
  expect(await sees(PROMPT)).toContain("Stopped");
  await ask("bg");
  const another = markedSleep();
  type(`${another}\r`);
  await until(() => isRunning(another));
  type("\x03");
  await sees(PROMPT);
  expect([isRunning(sleep), isRunning(another)]).toEqual([true, false]);

  expect(await ask("stty size")).toContain("30 100");
  execFileSync("stty", ["-F", pty, "rows", "11"]);
  type("until stty size | grep '^11'; do sleep 0.05; done; seq 1000 1099 | more\r");
  expect(await sees(/--More--/)).not.toContain("\n1011");
  type("q");
  await sees(PROMPT);

  // TIOCSTI takes a descriptor of the terminal, or to have it as the controlling one.
  const device = execFileSync("stat", ["-c", "%d:%i", pty], { encoding: "utf8" }).trim();
  const reachable = await ask("stat -L -c %d:%i /proc/*/fd/* /dev/pts/* /dev/console 2>/dev/null");
  expect(reachable.split("\n").length).toBeGreaterThan(10);
  expect(reachable.split("\n")).not.toContain(device);
  expect(
    await ask(
      "echo sessions $(cut -d' ' -f7 /proc/[0-9]*/stat | sort -u | wc -l) $(cut -d' ' -f7 /proc/1/stat)",
    ),
  ).toContain("sessions 2 0");
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not come
  expect(raw()).not.toMatch(/\x1b(\[6n|\]|P)/);

  await ask("sed -i 's/test -z/test -n/' /src/t/t8-wide.sh");
  const passed = await ask("again");
  expect(passed).toContain("This time the script passed");
  expect(await ask("pwd")).toContain(/You are in (\S+)\. /.exec(passed)[1]);
  type("exit\r");
  await sees(/status 0\nsame modes/);
  type("mine\r");
  await sees(/read <mine>/);
  expect(await exitCode).toBe(0);
  await until(() => !isRunning(sleep));
});

test("a failure that a later patch mends opens on its own patch, and the way out works when nothing listens", async () => {
  const { sees, type, ask, raw } = openShell("t/t7-mended.sh", "--variant", "default");
  expect(await sees(PROMPT)).toContain("After patch 1");
  expect(await ask("cat state")).toContain("before the fix");
  const sleep = markedSleep();
  await ask(`sed -i 's/^test_done/: >hung; ${sleep}/; s/echo before.*/true/' /src/t/t7-mended.sh`);
  type("again\r");
  await until(() => isRunning(sleep));
  type("\x03");
  expect(await sees(PROMPT)).toContain("The script was stopped");
  expect(await ask("ls")).toContain("hung");

  type(`printf '\\033[?1049h'; stty raw; ${sleep}\r`);
  await until(() => isRunning(sleep));
  type("\x1d\x1d\x1d");
  await sees(/status 0\nsame modes/);
  expect([isRunning(sleep), raw().includes("\x1b[?1049l")]).toEqual([false, true]);
});
