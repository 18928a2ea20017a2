import { execFile } from "node:child_process";
import { access, constants, mkdir, statfs } from "node:fs/promises";
import { release } from "node:os";
import { promisify } from "node:util";
import { validateCiJobSwitches } from "../../config/ci-job-schema.js";
import { Secrets } from "../../config/secrets.js";
import type { Settings } from "../../config/settings.js";
import { formatDuration, formatSize } from "../../config/units.js";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { probeTools } from "../../lint/ci-jobs/probe-tools.js";
import { plainLine } from "../../report/escape-controls.js";
import { listed } from "../../report/words.js";
import type { RunInTree } from "../../run/executor.js";
import { requireSandbox } from "../../run/sandbox/probe.js";
import type { Sandbox } from "../../run/sandbox/types.js";
import { distinct, groupBy } from "../../util/collections.js";
import { messageOf } from "../../util/errors.js";
import type { PoolStatus } from "../../workers/pool-status.js";

export interface Diagnostic {
  name: string;
  /** A `warning` weakens the bot; a `problem` stops it. */
  state: "ok" | "warning" | "problem";
  detail: string;
  /** Debian's packages that would put it right, with spaces between them. */
  packages?: string;
}

interface Diagnostics {
  tools: Diagnostic[];
  limits: Diagnostic[];
}

const OLDEST_GIT = "2.32";
/** From this kernel on, a limit on processes counts one user namespace and not the whole user. */
const OLDEST_KERNEL = "5.14";
const MIN_FREE = 2 * 2 ** 30;

function isAtLeast(version: string, wanted: string): boolean {
  return version.localeCompare(wanted, "en", { numeric: true }) >= 0;
}

async function installedTool(name: string, debianPackage: string, oldest = "0"): Promise<Diagnostic> {
  try {
    const { stdout } = await promisify(execFile)(name, ["--version"]);
    const version = /\d+(\.\d+)+/.exec(stdout)?.[0] ?? "";
    if (isAtLeast(version, oldest)) return { name, state: "ok", detail: version };
    const detail = `${version} is older than ${oldest}; build a newer one from source, or upgrade the system`;
    return { name, state: "problem", detail };
  } catch {
    return {
      name,
      state: "problem",
      detail: `missing; apt-get install ${debianPackage}`,
      packages: debianPackage,
    };
  }
}

async function stateDirectory(state: string): Promise<Diagnostic> {
  try {
    await mkdir(state, { recursive: true, mode: 0o700 });
    await access(state, constants.W_OK);
    const { bavail, bsize } = await statfs(state);
    const isLow = bavail * bsize < MIN_FREE;
    const detail = `${state}, ${formatSize(bavail * bsize)} free${isLow ? "; free some, or use --state" : ""}`;
    return { name: "state", state: isLow ? "warning" : "ok", detail };
  } catch (error) {
    return {
      name: "state",
      state: "problem",
      detail: `${messageOf(error)}; name a writable one with --state`,
    };
  }
}

/** Looked for inside the sandbox, where a tool in someone's home directory is not to be had. */
async function buildNeeds({ profile }: Settings, sandbox: Sandbox): Promise<Diagnostic[]> {
  const look = async (script: string, [name, debianPackage]: [string, string]): Promise<Diagnostic> => {
    const { status } = await sandbox.run({ script, args: [name], timeout: 60_000 });
    if (status === 0) return { name, state: "ok", detail: `for building ${profile.name}` };
    return {
      name,
      state: "problem",
      detail: `missing in the sandbox; apt-get install ${debianPackage}`,
      packages: debianPackage,
    };
  };
  const { tools = {}, headers = {} } = profile.build ?? {};
  const forIndex = async (): Promise<Diagnostic> => {
    const { name, state, detail, packages } = await look('command -v "$1"', ["readelf", "binutils"]);
    return state === "ok"
      ? { name, state, detail: "for bot index" }
      : { name, state: "warning", detail: `only bot index needs it: ${detail}`, packages };
  };
  return Promise.all([
    ...Object.entries(tools).map((tool) => look('command -v "$1"', tool)),
    ...Object.entries(headers).map((header) => look('echo "#include <$1>" | cc -E - >/dev/null', header)),
    ...(profile.coverage ? [forIndex()] : []),
  ]);
}

/** The tools without which a CI job is not run, or some tests skip themselves. */
async function optionalTools({ profile, config }: Settings, sandbox: Sandbox): Promise<Diagnostic[]> {
  const { tools, jobs } = profile.ciJobs;
  const on = Object.entries(jobs).filter(([name]) => config.ciJobs[name] !== false);
  const purposeOf = (tool: string): string | undefined => {
    const names = on.filter(([, job]) => job.tools.includes(tool)).map(([name]) => name);
    if (names.length === 0) return tools[tool]?.tests;
    return `the CI job${names.length > 1 ? "s" : ""} ${listed(names, 3)}`;
  };
  const wanted = Object.entries(tools).filter(([name]) => purposeOf(name) !== undefined);
  const run: RunInTree = async (_commit, script, args) => {
    const ran = await sandbox.run({ script, args, timeout: 60_000 });
    return { ...ran, stopped: ran.stopped?.text ?? null };
  };
  const { versions, complaints } = await probeTools(wanted, run, "");
  return wanted.map(([name, { packages }]): Diagnostic => {
    if (versions.has(name)) return { name, state: "ok", detail: `for ${purposeOf(name)}` };
    const said = complaints.get(name);
    const trouble = said ? `does not work in the sandbox (${plainLine(said)})` : "missing in the sandbox";
    return { name, state: "warning", detail: `${trouble}; needed for ${purposeOf(name)}`, packages };
  });
}

export function missingPackages(tools: Diagnostic[]): string[] {
  return distinct(tools.flatMap(({ packages }) => packages?.split(" ") ?? []));
}

/** The one command that installs all that is missing. */
function installCommand(tools: Diagnostic[]): Diagnostic[] {
  const packages = missingPackages(tools).join(" ");
  if (packages === "") return [];
  return [{ name: "to install", state: "warning", detail: `apt-get install ${packages}`, packages }];
}

/** The kernel's limits are read back from inside a sandbox. */
async function limitsInForce({ config: { limits } }: Settings, sandbox: Sandbox): Promise<Diagnostic[]> {
  const script = `cat /proc/self/limits /proc/self/status; stat -f -c 'Disk %b %S' "$TMPDIR"`;
  const { output } = await sandbox.run({ script, timeout: 60_000 });
  const read = (label: string): number[] =>
    (new RegExp(`^${label}\\s+(.*)`, "m").exec(output)?.[1] ?? "").split(/\s+/).map(Number);
  const [[memory = 0], [processes = 0], [blocks = 0, blockSize = 0], [seccomp]] = [
    read("Max data size"),
    read("Max processes"),
    read("Disk"),
    read("Seccomp:"),
  ];
  const item = (name: string, holds: boolean, detail: string, otherwise: string): Diagnostic =>
    holds ? { name, state: "ok", detail } : { name, state: "warning", detail: otherwise };
  const [perScript, build, series] = [limits.script, limits.build, limits.series].map(formatDuration);
  return [
    { name: "time", state: "ok", detail: `${perScript} a script, ${build} a build, ${series} a series` },
    item(
      "memory",
      memory > 0,
      `${formatSize(memory)} for each process, and watched in total`,
      "only watched",
    ),
    item(
      "processes",
      processes > 0 && isAtLeast(release(), OLDEST_KERNEL),
      `${processes} a run`,
      `the limit counts all of the user's processes; use Linux ${OLDEST_KERNEL} or later`,
    ),
    item(
      "disk",
      blocks > 0,
      `${formatSize(blocks * blockSize)} of scratch space a run, in memory`,
      "not limited",
    ),
    { name: "output", state: "ok", detail: `${formatSize(limits.output)} a run` },
    item("system calls", seccomp === 2, "filtered", `not filtered: there is no list for ${process.arch}`),
  ];
}

async function diagnoseWorkers(workers: WorkersConfig, { configDir }: Settings): Promise<Diagnostic> {
  const { watchPoolStatus } = await import("../../workers/pool-status.js");
  const { redisServer } = await import("../../workers/redis.js");
  const server = redisServer(workers, configDir, new Secrets(configDir));
  const watch = watchPoolStatus(workers, server, new AbortController().signal);
  const { trouble, workers: present }: PoolStatus = (await watch.next()).value;
  await watch.return(null);
  return {
    name: "workers",
    state: trouble ? "problem" : "ok",
    detail: trouble ?? `${present.length} known to Redis`,
  };
}

export async function checkMachine(settings: Settings): Promise<Diagnostics> {
  validateCiJobSwitches(settings.config, settings.profile);
  const { workers } = settings.config;
  const [general, local] = await Promise.all([
    Promise.all([
      installedTool("git", "git", OLDEST_GIT),
      installedTool("flock", "util-linux"),
      stateDirectory(settings.state),
      ...(workers ? [diagnoseWorkers(workers, settings)] : []),
    ]),
    diagnoseSandbox(settings),
  ]);
  // With workers this may be the coordinator, which runs no patched code.
  const forWorkers = (item: Diagnostic): Diagnostic =>
    workers && item.state === "problem"
      ? { ...item, state: "warning", detail: `only a worker needs it: ${item.detail}` }
      : item;
  const all = [...general, ...local.tools.map(forWorkers)];
  // The bot, the build and the CI jobs have some tools in common.
  const tools = [...groupBy(all, ({ name }) => name).values()].map(
    (same) => same.find(({ state }) => state !== "ok") ?? same[0],
  );
  return { tools: [...tools, ...installCommand(all)], limits: local.limits };
}

async function diagnoseSandbox(settings: Settings): Promise<Diagnostics> {
  const bwrap = await installedTool("bwrap", "bubblewrap", "0.8");
  let sandbox: Sandbox;
  try {
    sandbox = await requireSandbox(settings);
  } catch (error) {
    return { tools: [bwrap, { name: "sandbox", state: "problem", detail: messageOf(error) }], limits: [] };
  }
  const detail = "starts, with no network and not as root";
  return {
    tools: [
      bwrap,
      { name: "sandbox", state: "ok", detail },
      ...(await buildNeeds(settings, sandbox)),
      ...(await optionalTools(settings, sandbox)),
    ],
    limits: await limitsInForce(settings, sandbox),
  };
}
