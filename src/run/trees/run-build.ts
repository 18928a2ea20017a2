import { execFile } from "node:child_process";
import { chmod, chown, mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Limits } from "../../config/schema.js";
import type { Mirror } from "../../repo/types.js";
import { BotError } from "../../util/errors.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { shellQuote } from "../../util/shell.js";
import { PLACES, sandboxUserId } from "../sandbox/bubblewrap.js";
import type { Outcome, Sandbox, SandboxCommand } from "../sandbox/types.js";
import { hasCompileError, wasKilled } from "./build-errors.js";
import type { Seed } from "./incremental-or-clean.js";
import { listNewFiles, OPEN_OBJECT_CACHE, offerObjects, saveObjectCache } from "./object-cache.js";
import type { BuildFailure, Recipe } from "./recipe.js";
import type { Workspace } from "./workspace.js";

export interface BuildTools {
  sandbox: Sandbox;
  mirror: Pick<Mirror, "writeArchive">;
  workspace: Workspace;
  limits: Limits;
  jobs: number;
  /** The tree will be kept, so it holds no objects of other commits. */
  trimObjects?: boolean;
}

/** A `doubtful` failure is not a compiler's or linker's error: load or a race may be behind it. */
export type Built = { dir: string; output?: string } | { failure: BuildFailure; doubtful?: boolean };

/** Removing first means that no file shared with the seed is written to; `-m` makes `make` see the change. */
const UPDATE = `
  xargs -0r rm -rf -- <"$IN/stale" &&
  { xargs -0r rmdir -p --ignore-fail-on-non-empty -- <"$IN/emptied" 2>/dev/null || :; } &&
  { test ! -f "$IN/files.tar" || tar -xmf "$IN/files.tar" --no-same-owner --no-same-permissions; }`;

/** An exit status that tells a failed update from a failed build. */
const UPDATE_FAILED = 125;
const KILLED = 128 + 9;

const run = promisify(execFile);

async function makeReadable(dir: string, files: Record<string, string> = {}): Promise<string> {
  await mkdir(dir);
  await chmod(dir, 0o755);
  for (const [name, text] of Object.entries(files)) await writeFile(join(dir, name), text);
  return dir;
}

/** The tree that the new one starts as a copy of, if any. */
function copied(seed: Seed | null): Seed | null {
  if (seed?.plain) return { ...seed, dir: seed.plain, changes: [] };
  return seed?.reuse === "objects" ? null : seed;
}

async function writeInputs(commit: string, seed: Seed | null, tools: BuildTools): Promise<string> {
  const changes = copied(seed)?.changes ?? [];
  const list = (paths: string[]): string => paths.map((path) => `./${path}\0`).join("");
  const gone = changes.filter(({ status }) => status === "deleted" || status === "renamed");
  const dir = await makeReadable(tools.workspace.newPath(), {
    stale: list(changes.flatMap(({ path, oldPath }) => [path, oldPath])),
    emptied: list(gone.map(({ oldPath }) => join(oldPath, ".."))),
  });
  const wanted = changes.filter(({ status }) => status !== "deleted").map(({ path }) => path);
  if (!copied(seed) || wanted.length > 0) {
    await tools.mirror.writeArchive(commit, join(dir, "files.tar"), copied(seed) ? wanted : undefined);
  }
  const objects = seed?.reuse === "all" ? null : seed;
  if (objects) await listNewFiles(objects.added, dir);
  for (const name of await readdir(dir)) await chmod(join(dir, name), 0o644);
  // Last, since a stranger's build may have left a link in its place, which `chmod` would follow.
  if (objects) await offerObjects(objects.dir, dir);
  return dir;
}

async function emptyTree({ workspace, sandbox }: BuildTools): Promise<string> {
  const dir = await makeReadable(workspace.newPath());
  const sandboxUser = sandbox.confined ? sandboxUserId() : null;
  if (sandboxUser !== null) await chown(dir, sandboxUser, sandboxUser);
  return dir;
}

/** Runs the bot's own commands on a tree. They too are sandboxed, since the tree holds strangers' links. */
async function runOnTree(dir: string, inputs: string, script: string, tools: BuildTools): Promise<Built> {
  const tree = { dir, access: "write" } as const;
  const { status, output, stopped } = await tools.sandbox.run({
    script,
    tree,
    inputs,
    timeout: tools.limits.build,
  });
  if (status === 0) return { dir };
  throw new BotError(`cannot lay out a tree: ${stopped?.text ?? output.split("\n")[0]}`);
}

function failureOf({ status, stopped, ...outcome }: Outcome, tree: string): Built | null {
  // The linker takes whole paths from the debug information.
  const output = outcome.output.replace(new RegExp(`(?<![^\\s:])${escapeRegExp(tree)}/`, "g"), "");
  if (status === UPDATE_FAILED) throw new BotError(`cannot lay out a tree: ${output.split("\n")[0]}`);
  if (status === 0) return null;
  if (status === KILLED || (!stopped && wasKilled(output))) {
    throw new BotError("the build was killed from outside, perhaps for want of memory");
  }
  const doubtful = stopped
    ? stopped.limit !== "output" && stopped.limit !== "disk"
    : !hasCompileError(output);
  return { failure: { output, stopped: stopped?.text ?? null }, doubtful };
}

function buildJob(
  recipe: Recipe,
  seed: Seed | null,
  inputs: string,
  tools: BuildTools,
  prepare = ":",
): SandboxCommand {
  const build = [
    OPEN_OBJECT_CACHE,
    `JOBS=${tools.jobs}`,
    `build () (\n${recipe.command?.trim() || ":"}\n)`,
    // Where it gives up, the build finds its flags changed and starts over.
    ...(seed?.plain ? [`(\n${recipe.fromPlain?.convert}\n) >/dev/null 2>&1`] : []),
    "build || exit",
    saveObjectCache(tools.trimObjects ?? false),
  ];
  const layOut = `${prepare} && ${UPDATE} || exit ${UPDATE_FAILED}`;
  return {
    script: [layOut, ...(recipe.command === null ? [] : build)].join("\n"),
    env: recipe.env,
    inputs,
    timeout: tools.limits.build,
    sanitizer: recipe.sanitizer,
  };
}

/** The build runs on a tmpfs, which bounds it; its tree comes out as a tar stream of bounded length. */
async function buildConfined(
  recipe: Recipe,
  seed: Seed | null,
  inputs: string,
  tools: BuildTools,
): Promise<Built> {
  if (recipe.command === null || seed?.reuse === "all") {
    const dir = await emptyTree(tools);
    // Hard links are safe to share: only the bot's own commands ever see a tree writable.
    if (seed) await run("cp", ["-alT", seed.dir, dir]);
    return runOnTree(dir, inputs, UPDATE, tools);
  }
  const file = join(inputs, "built.tar");
  const outcome = await tools.sandbox.run({
    ...buildJob(recipe, seed, inputs, tools),
    tree: seed ? { dir: seed.dir, access: "copy" } : undefined,
    attachment: { script: 'test "$status" = 0 && tar -c .', file, limit: "disk" },
  });
  const failure = failureOf(outcome, PLACES.tree);
  if (failure) return failure;
  await chmod(file, 0o644);
  const unpack = 'tar -xf "$IN/built.tar" --no-same-owner --no-same-permissions && chmod -R u+rwX .';
  return { ...(await runOnTree(await emptyTree(tools), inputs, unpack, tools)), output: outcome.output };
}

/** With no sandbox each tree has its own path, so a copy's scripts must be pointed at the copy. */
async function buildInPlace(
  recipe: Recipe,
  seed: Seed | null,
  inputs: string,
  tools: BuildTools,
): Promise<Built> {
  const dir = await emptyTree(tools);
  const from = shellQuote(seed?.dir ?? "");
  const repoint = `from=${from} to=$PWD xargs -0r perl -pi -e 's/\\Q$ENV{from}\\E\\b/$ENV{to}/g'`;
  const prepare = seed ? `cp -a ${from}/. . && grep -rlIZF -e ${from} . | ${repoint}` : ":";
  const job: SandboxCommand = {
    ...buildJob(recipe, seed, inputs, tools, prepare),
    tree: { dir, access: "write" },
  };
  const outcome = await tools.sandbox.run(job);
  return failureOf(outcome, dir) ?? { dir, output: outcome.output };
}

/** Makes a new directory in the workspace that holds `commit`, built. */
export async function buildTree(
  commit: string,
  recipe: Recipe,
  seed: Seed | null,
  tools: BuildTools,
): Promise<Built> {
  const inputs = await writeInputs(commit, seed, tools);
  try {
    return await (tools.sandbox.confined ? buildConfined : buildInPlace)(recipe, copied(seed), inputs, tools);
  } finally {
    await rm(inputs, { recursive: true, force: true });
  }
}
