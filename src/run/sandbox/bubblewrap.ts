import type { ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import type { Limits } from "../../config/schema.js";
import { shellQuote } from "../../util/shell.js";
import { seccompFilter } from "./seccomp.js";
import { killIfAlive, type Launch, supervise } from "./supervise.js";
import { LOCALE, searchPath, shownPart, systemMounts } from "./toolchain.js";
import type { Limit, Sandbox, SandboxCommand } from "./types.js";
import { bytesUsed, processorMilliseconds, reachedLimit } from "./watchdog.js";

/** Every tree is at one path, because a built tree holds absolute paths. */
export const PLACES = { tree: "/src", out: "/out", in: "/in", seed: "/seed", repository: "/repository" };

const NOBODY = 65534;
const INFO_FD = 4;

const ETC = {
  passwd: "tester:x:1000:1000:Tester:/tmp:/bin/sh\n",
  group: "tester:x:1000:\n",
  hosts: "127.0.0.1 localhost sandbox\n::1 localhost\n",
};

export interface SandboxOptions {
  limits: Limits;
  toolchain: readonly string[];
  signal?: AbortSignal;
}

/** The host's user and group for sandboxed code, when that cannot be the bot's own. */
export function sandboxUserId(): number | null {
  return process.getuid?.() === 0 ? NOBODY : null;
}

/**
 * A sandbox that root starts is still root to the host's files and limits, so root becomes nobody first.
 * Nobody may not be able to reach `sources`: they are bound, in a private namespace, over /sys, which
 * always exists and which the sandbox does not show.
 */
function dropPrivileges(id: number, sources: string[]): string[] {
  const steps = [
    "mount -n -t tmpfs -o mode=755 stage /sys",
    ...sources.map((dir, index) => `mount -n --rbind -o X-mount.mkdir ${shellQuote(dir)} /sys/${index}`),
    `exec setpriv --reuid=${id} --regid=${id} --clear-groups "$@"`,
  ];
  return ["unshare", "--mount", "sh", "-c", steps.join(" && "), "sh"];
}

export function launch(job: SandboxCommand, { limits, toolchain }: SandboxOptions): Launch {
  const guest = sandboxUserId();
  const sources: string[] = [];
  const bind = (flag: string, dir: string, at: string): string[] => [
    flag,
    guest === null ? dir : `/sys/${sources.push(dir) - 1}`,
    at,
  ];
  const watched: Record<string, Limit> = {};
  const tmpfs = (at: string, limit: "disk" | "output"): string[] => {
    watched[at] = limit;
    return ["--size", String(limits[limit]), "--tmpfs", at];
  };
  const fed: (string | Buffer)[] = [];
  const feed = (data: string | Buffer): string => String(INFO_FD + fed.push(data));
  const treeMounts = (): string[] => {
    const { dir, access } = job.tree ?? {};
    if (dir === undefined) return tmpfs(PLACES.tree, "disk");
    if (access === "copy") return [...bind("--ro-bind", dir, PLACES.seed), ...tmpfs(PLACES.tree, "disk")];
    return bind(access === "write" ? "--bind" : "--ro-bind", dir, PLACES.tree);
  };
  const filter = seccompFilter();
  const env = {
    PATH: searchPath(toolchain).join(":"),
    HOME: "/tmp",
    TMPDIR: "/tmp",
    USER: "tester",
    LOGNAME: "tester",
    TERM: "dumb",
    LANG: LOCALE,
    ...job.env,
  };

  const bubblewrap = [
    ["bwrap", "--unshare-all", "--unshare-user", "--disable-userns", "--die-with-parent", "--new-session"],
    ["--uid", "1000", "--gid", "1000", "--hostname", "sandbox", "--info-fd", String(INFO_FD)],
    ["--perms", "0755", "--dir", "/etc", ...systemMounts(), "--proc", "/proc", "--dev", "/dev"],
    Object.entries(ETC).flatMap(([name, text]) => ["--file", feed(text), `/etc/${name}`]),
    [...tmpfs("/tmp", "disk"), ...tmpfs(PLACES.out, "output"), "--size", "67108864", "--tmpfs", "/dev/shm"],
    ["--symlink", "/tmp", "/var/tmp"],
    toolchain.map(shownPart).flatMap((dir) => bind("--ro-bind", dir, dir)),
    treeMounts(),
    job.inputs ? bind("--ro-bind", job.inputs, PLACES.in) : [],
    job.repository ? bind("--ro-bind", job.repository, PLACES.repository) : [],
    // Both are tmpfs mounts with no size.
    ["--remount-ro", "/dev", "--remount-ro", "/"],
    filter ? ["--seccomp", feed(filter)] : [],
    ["--clearenv", ...Object.entries(env).flatMap(([name, value]) => ["--setenv", name, value])],
    // Set inside the user namespace, the process limit counts this sandbox alone.
    ["prlimit", `--nproc=${limits.processes}`, "--core=0", "--nofile=1024:"],
    job.sanitizer ? [] : [`--data=${limits.memory}`],
  ].flat();

  const control = (child: ChildProcess): ReturnType<Launch["control"]> => {
    const [info, ...inputs] = (child.stdio ?? []).slice(INFO_FD) as Duplex[];
    for (const [index, pipe] of inputs.entries()) pipe.end(fed[index]).resume();
    let said = "";
    info?.on("data", (chunk: Buffer) => {
      said += chunk.toString();
    });
    const firstPid = (): number => Number(/"child-pid": (\d+)\D/.exec(said)?.[1] ?? 0);
    return {
      // When a PID namespace's first process dies, the kernel ends the others before bubblewrap hears of it.
      kill: () => {
        if (child.exitCode !== null || child.signalCode !== null) return;
        if (firstPid()) killIfAlive(firstPid());
        else if (child.pid) killIfAlive(-child.pid);
      },
      reachedLimit: () => reachedLimit(firstPid(), watched, limits),
      processorMilliseconds: () => processorMilliseconds(firstPid()),
      diskBytes: () => bytesUsed(firstPid(), "/tmp"),
    };
  };

  return {
    prefix: [...(guest === null ? [] : dropPrivileges(guest, sources)), ...bubblewrap],
    env: { PATH: process.env.PATH ?? env.PATH },
    places: PLACES,
    extraPipes: 1 + fed.length,
    control,
  };
}

export function bubblewrap(options: SandboxOptions): Sandbox {
  return {
    confined: true,
    run: (job) => supervise(launch(job, options), job, options.limits, options.signal),
  };
}
