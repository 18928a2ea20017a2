import { execFile } from "node:child_process";
import { chmod, chown, mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Limits } from "../../config/schema.js";
import { BotError } from "../../util/errors.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { settleAll } from "../../util/promises.js";
import { shellQuote } from "../../util/shell.js";
import { PLACES, sandboxUserId } from "../sandbox/bubblewrap.js";
import type { Outcome, Sandbox, SandboxCommand } from "../sandbox/types.js";
import { hasCompileError, wasKilled, withPlainQuotes } from "./build-errors.js";
import { LINK_UNCHANGED, NOTE_FILES, PACK_CHANGES } from "./changed-files.js";
import { checkOut, type Repositories, update, updateLists } from "./checkout.js";
import type { Seed } from "./incremental-or-clean.js";
import { listMovedFiles, OPEN_OBJECT_CACHE, offerObjects, saveObjectCache } from "./object-cache.js";
import type { BuildFailure, Recipe } from "./recipe.js";
import { GUARD_NEW_INCLUDES, REUSED_TOO_MUCH } from "./reuse-guards.js";
import type { Workspace } from "./workspace.js";

export interface BuildTools {
  sandbox: Sandbox;
  repositories: Repositories;
  workspace: Workspace;
  limits: Limits;
  jobs: number;
  /** The tree will be kept, so it holds no objects of other commits. */
  trimObjects?: boolean;
}

/** A `doubtful` failure is not a compiler's or linker's error: load or a race may be behind it. */
export type Built = { dir: string; output?: string } | { failure: BuildFailure; doubtful?: boolean };

type Attempt = Built & { reusedTooMuch?: boolean };

/** How one tree is laid out: the shell text, and what that reads. */
interface Layout {
  script: string;
  inputs: string;
  repository: string;
}

/** An exit status that tells a failed update from a failed build. */
const UPDATE_FAILED = 125;
const KILLED = 128 + 9;

const run = promisify(execFile);

async function makeReadable(dir: string, files: Record<string, string | Buffer> = {}): Promise<string> {
  await mkdir(dir);
  await chmod(dir, 0o755);
  for (const [name, text] of Object.entries(files)) {
    await writeFile(join(dir, name), text);
    await chmod(join(dir, name), 0o644);
  }
  return dir;
}

/** The tree that the new one starts as a copy of, if any. */
function copied(seed: Seed | null): Seed | null {
  if (seed?.plain) return { ...seed, dir: seed.plain, changes: [] };
  return seed?.reuse === "objects" ? null : seed;
}

/** A few files are compiled sooner than the cache is unpacked and packed again, so it then stays as it is. */
function usesObjectCache(seed: Seed | null): boolean {
  return seed?.reuse !== "all" && !(seed?.reuse === "outputs" && seed.isNear);
}

async function prepareLayout(commit: string, seed: Seed | null, tools: BuildTools): Promise<Layout> {
  const { repositories, workspace } = tools;
  const repository = await repositories.of(commit);
  const script = copied(seed) ? update(commit) : checkOut(commit, await repositories.submodules(commit));
  const objects = usesObjectCache(seed) ? seed : null;
  const lists = { ...updateLists(copied(seed)?.changes ?? []), ...(objects && listMovedFiles(objects)) };
  const inputs = await makeReadable(workspace.newPath(), lists);
  if (objects) await offerObjects(objects.dir, inputs);
  return { script, inputs, repository };
}

async function emptyTree({ workspace, sandbox }: BuildTools, path = workspace.newPath()): Promise<string> {
  const dir = await makeReadable(path);
  const sandboxUser = sandbox.confined ? sandboxUserId() : null;
  if (sandboxUser !== null) await chown(dir, sandboxUser, sandboxUser);
  return dir;
}

/** Runs the bot's own commands on a tree. They too are sandboxed, since the tree holds strangers' links. */
async function runOnTree(dir: string, layout: Layout, tools: BuildTools): Promise<Built> {
  const tree = { dir, access: "write" } as const;
  const { status, output, stopped } = await tools.sandbox.run({
    ...layout,
    tree,
    timeout: tools.limits.build,
  });
  if (status === 0) return { dir };
  throw layoutError(stopped?.text ?? output);
}

function layoutError(output: string): BotError {
  const [cause = ""] = output.split("\n");
  const lacksFile = /unable to read|invalid object/.test(cause);
  const hint = lacksFile ? "; in place of a partial clone, give --repo a full one or a URL" : "";
  return new BotError(`cannot lay out a tree: ${cause}${hint}`);
}

function failureOf({ status, stopped, ...outcome }: Outcome, tree: string): Attempt | null {
  // The linker takes whole paths from the debug information.
  const output = withPlainQuotes(outcome.output).replace(
    new RegExp(`(?<![^\\s:])${escapeRegExp(tree)}/`, "g"),
    "",
  );
  if (status === UPDATE_FAILED) throw layoutError(output);
  if (status === 0) return null;
  if (status === KILLED || (!stopped && wasKilled(output))) {
    throw new BotError("the build was killed from outside, perhaps for want of memory");
  }
  const doubtful = stopped
    ? stopped.limit !== "output" && stopped.limit !== "disk"
    : !hasCompileError(output);
  return {
    failure: { output, stopped: stopped?.text ?? null },
    doubtful,
    reusedTooMuch: status === REUSED_TOO_MUCH,
  };
}

function buildJob(recipe: Recipe, seed: Seed | null, layout: Layout, tools: BuildTools): SandboxCommand {
  const [isCached, isGuarded] = [usesObjectCache(seed), seed?.reuse === "outputs" && seed.hasNewMacros];
  const build = [
    isCached && OPEN_OBJECT_CACHE,
    isGuarded && GUARD_NEW_INCLUDES.before,
    `JOBS=${tools.jobs}`,
    `build () (\n${recipe.command?.trim() || ":"}\n)`,
    // Where it gives up, the build finds its flags changed and starts over.
    seed?.plain && `(\n${recipe.fromPlain?.convert}\n) >/dev/null 2>&1`,
    "build || exit",
    isGuarded && GUARD_NEW_INCLUDES.after,
    isCached && saveObjectCache(tools.trimObjects ?? false),
    "exit 0",
  ];
  const steps = [`${layout.script} || exit ${UPDATE_FAILED}`, ...(recipe.command === null ? [] : build)];
  return {
    ...layout,
    script: steps.filter(Boolean).join("\n"),
    env: recipe.env,
    timeout: tools.limits.build,
    sanitizer: recipe.sanitizer,
  };
}

/** The build runs on a tmpfs, which bounds it; its tree comes out as a tar stream of bounded length. */
async function buildConfined(
  recipe: Recipe,
  seed: Seed | null,
  layout: Layout,
  tools: BuildTools,
): Promise<Attempt> {
  if (recipe.command === null || seed?.reuse === "all") {
    const dir = await emptyTree(tools);
    // Hard links are safe to share: only the bot's own commands ever see a tree writable.
    if (seed) await run("cp", ["-alT", seed.dir, dir]);
    return runOnTree(dir, layout, tools);
  }
  const file = join(layout.inputs, "built.tar");
  const outcome = await tools.sandbox.run({
    ...buildJob(
      recipe,
      seed,
      seed ? { ...layout, script: `${NOTE_FILES} && ${layout.script}` } : layout,
      tools,
    ),
    tree: seed ? { dir: seed.dir, access: "copy" } : undefined,
    attachment: { script: `test "$status" = 0 && ${seed ? PACK_CHANGES : "tar -c ."}`, file, limit: "disk" },
  });
  const failure = failureOf(outcome, PLACES.tree);
  if (failure) return failure;
  await chmod(file, 0o644);
  return { dir: await unpack(seed, layout, tools), output: outcome.output };
}

/** The stranger's tar file is unpacked where no other tree's files are. */
async function unpack(seed: Seed | null, layout: Layout, tools: BuildTools): Promise<string> {
  const script = 'tar -xf "$IN/built.tar" --no-same-owner --no-same-permissions && chmod -R u+rwX .';
  const both = await makeReadable(tools.workspace.newPath());
  const [dir, old] = [await emptyTree(tools, join(both, "new")), join(both, "old")];
  await settleAll<unknown>([
    runOnTree(dir, { ...layout, script }, tools),
    ...(seed ? [run("cp", ["-alT", seed.dir, old])] : []),
  ]);
  if (!seed) return dir;
  await runOnTree(both, { ...layout, script: LINK_UNCHANGED }, tools);
  await tools.workspace.discard(old);
  return dir;
}

/** With no sandbox each tree has its own path, so a copy's scripts must be pointed at the copy. */
async function buildInPlace(
  recipe: Recipe,
  seed: Seed | null,
  layout: Layout,
  tools: BuildTools,
): Promise<Attempt> {
  const dir = await emptyTree(tools);
  const from = shellQuote(seed?.dir ?? "");
  const repoint = `from=${from} to=$PWD xargs -0r perl -pi -e 's/\\Q$ENV{from}\\E\\b/$ENV{to}/g'`;
  const prepare = seed ? `cp -a ${from}/. . && grep -rlIZF -e ${from} . | ${repoint}` : ":";
  const job: SandboxCommand = {
    ...buildJob(recipe, seed, { ...layout, script: `${prepare} && ${layout.script}` }, tools),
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
  const layout = await prepareLayout(commit, seed, tools);
  const build = tools.sandbox.confined ? buildConfined : buildInPlace;
  const { reusedTooMuch, ...built } = await build(recipe, copied(seed), layout, tools).finally(() =>
    rm(layout.inputs, { recursive: true, force: true }),
  );
  if (!reusedTooMuch || !seed) return built;
  return buildTree(commit, recipe, seed.reuse === "outputs" ? { ...seed, reuse: "objects" } : null, tools);
}
