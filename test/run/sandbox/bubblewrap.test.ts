import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { configSchema } from "../../../src/config/schema.js";
import { bubblewrap } from "../../../src/run/sandbox/bubblewrap.js";
import type { SandboxCommand } from "../../../src/run/sandbox/types.js";
import { isRunning, markedSleep, processesWith } from "../../support/processes.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const { limits } = configSchema.parse({
  limits: { memory: "128M", disk: "16M", output: "1M", processes: 32 },
});
const PATIENCE = { timeout: 60_000 };

function run(script: string, job: Partial<SandboxCommand> = {}, signal?: AbortSignal) {
  return bubblewrap({ limits, toolchain: [], signal }).run({ script, timeout: 120_000, ...job });
}

function tree(files: Record<string, string>) {
  const dir = writeFiles(scratch(), files);
  chmodSync(dir, 0o777);
  return dir;
}

it("gives back status and both streams, and passes arguments as they are", async () => {
  const outcome = await run('printf %s "$1"; echo oops >/dev/stderr; exit 7', { args: ["a '$b"] });
  expect(outcome).toMatchObject({ status: 7, output: "a '$boops\n", stopped: null });
});

it("stops a job that falls silent, and not one that keeps printing", async () => {
  const script = "for step in 1 2 3 4 5 6; do sleep 0.5; echo $step; done; sleep 100";
  const { output, stopped } = await run(script, { maxSilence: 2500 });
  expect([output, stopped?.limit]).toEqual(["1\n2\n3\n4\n5\n6\n", "time"]);
});

it("tells when a job falls asleep, and when its children go to work", async () => {
  const told: boolean[] = [];
  const stop = new AbortController();
  const onSleep = (isAsleep: boolean) => {
    told.push(isAsleep);
    if (!isAsleep && told.includes(true)) stop.abort(new Error("it woke"));
  };
  const script = "sleep 2; while :; do /bin/true; done";
  await expect(run(script, { onSleep }, stop.signal)).rejects.toThrow("it woke");
});

describe("what a job sees", () => {
  it("has none of the host's variables, in any process", async () => {
    vi.stubEnv("CANARY", "tweet");
    const { output } = await run("env; cat /proc/[0-9]*/environ", { env: { GIVEN: "1" } });
    expect(output).toContain("GIVEN=1");
    expect(output).not.toMatch(/tweet|\bOUT=/);
  });

  it("has only the toolchain, and loopback alone", async () => {
    const { output } = await run(
      "ls -d /home /root /run /sys /usr/etc /etc/shadow 2>/dev/null; grep -c : /proc/net/dev",
    );
    expect(output).toBe("1\n");
  });

  it("is not root, inside or to the host", async () => {
    const dir = tree({});
    const { output } = await run("id -u; grep CapEff /proc/self/status; : >made", {
      tree: { dir, access: "write" },
    });
    expect(output).toMatch(/^1000\nCapEff:\s+0+\n$/);
    expect(statSync(join(dir, "made")).uid).not.toBe(0);
  });

  it("can write only to mounts that have a size", async () => {
    const script = "for d in / /dev /etc /usr/bin /src /tmp /out /dev/shm; do test ! -w $d || echo $d; done";
    const { output } = await run(script, { tree: { dir: tree({}), access: "read" } });
    expect(output).toBe("/tmp\n/out\n/dev/shm\n");
  });

  it("changes only its own copy of a tree", async () => {
    const dir = tree({ file: "old" });
    const { output } = await run("echo new >file; : >more; cat file", { tree: { dir, access: "copy" } });
    expect([output, readFileSync(join(dir, "file"), "utf8"), readdirSync(dir)]).toEqual([
      "new\n",
      "old",
      ["file"],
    ]);
  });

  it("is refused memory that no process owns", async () => {
    const { output } = await run("perl -e 'print defined(shmget(0, 4096, 0600)) ? q(made) : $!'");
    expect(output).toBe("Function not implemented");
  });
});

describe("bounded floods end at their limits", () => {
  const linger = "; sleep 100";
  it.each([
    ["output", "head -c 50000000 /dev/zero"],
    ["output", `head -c 50000000 /dev/zero >"$OUT/log"${linger}`],
    ["disk", `head -c 100000000 /dev/zero >"$TMPDIR/big"${linger}`],
    ["disk", `cd "$TMPDIR" && seq 20000 | xargs touch${linger}`],
    ["processes", "perl -e 'for (1..200) { last if (fork // 1) == 0 } sleep 100'"],
    ["memory", `for i in 1 2 3 4 5 6; do perl -e '$x = "x" x 4e7; sleep 100' & done${linger}`],
  ])("%s: %s", async (limit, script) => {
    const { stopped, output } = await run(script);
    expect(stopped?.limit).toBe(limit);
    expect(output.length).toBeLessThanOrEqual(limits.output);
  });

  it("caps an attachment", async () => {
    const file = join(scratch(), "log");
    const { stopped } = await run(":", {
      attachment: { script: "head -c 9000000 /dev/zero", file, limit: "output" },
    });
    expect([stopped?.limit, statSync(file).size]).toEqual(["output", limits.output]);
  });
});

describe("ending", () => {
  it("ends what a job left running", async () => {
    const sleep = markedSleep();
    expect((await run(`setsid ${sleep} & sleep 0.2`)).status).toBe(0);
    expect(processesWith(sleep)).toEqual([]);
  });

  it("stops at the time limit", async () => {
    const sleep = markedSleep();
    expect((await run(`trap '' TERM; ${sleep}`, { timeout: 2000 })).stopped?.text).toBe("timed out after 2s");
    expect(processesWith(sleep)).toEqual([]);
  });

  it("throws when cancelled", async () => {
    const [sleep, stop] = [markedSleep(), new AbortController()];
    const running = run(sleep, {}, stop.signal);
    await vi.waitUntil(() => isRunning(sleep), PATIENCE);
    stop.abort(new Error("enough"));
    await expect(running).rejects.toThrow("enough");
    expect(processesWith(sleep)).toEqual([]);
  });

  it("throws when the sandbox is killed from outside", async () => {
    const sleep = markedSleep();
    const running = run(sleep);
    await vi.waitUntil(() => isRunning(sleep), PATIENCE);
    process.kill(
      processesWith(sleep).find(({ command }) => command.startsWith("bwrap"))?.pid as number,
      "SIGKILL",
    );
    await expect(running).rejects.toThrow("the sandbox was killed");
  });
});
