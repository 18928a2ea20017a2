import { BotError } from "../../util/errors.js";
import { decodeName } from "../../util/git-names.js";
import { asLines, type Git } from "./git.js";

export interface TreeEntry {
  mode: string;
  id: string;
}

export const SUBMODULE_MODE = "160000";

/** Every file of a commit or tree, by path. */
export async function listEntries(git: Git, tree: string): Promise<Map<string, TreeEntry>> {
  const output = await git.bytes(["ls-tree", "-r", "-z", "--full-tree", "--end-of-options", tree]);
  const entries = new Map<string, TreeEntry>();
  for (const record of output.toString("latin1").split("\0").slice(0, -1)) {
    const tab = record.indexOf("\t");
    const [mode = "", , id = ""] = record.slice(0, tab).split(" ");
    entries.set(decodeName(record.slice(tab + 1)), { mode, id });
  }
  return entries;
}

export type Lookup = { id: string; type: string; size: number } | "missing" | "ambiguous";

/** Looks up many names, such as `commit:path` or an abbreviated id, in one process. */
export async function lookUp(git: Git, names: readonly string[]): Promise<Lookup[]> {
  if (names.length === 0) return [];
  const lines = await git.lines(["cat-file", "--batch-check", "--buffer"], { input: asLines(names) });
  return lines.map((line) => {
    const [, id, type = "", size] = /^([0-9a-f]+) ([a-z]+) (\d+)$/.exec(line) ?? [];
    if (id !== undefined) return { id, type, size: Number(size) };
    return line.endsWith(" ambiguous") ? "ambiguous" : "missing";
  });
}

export async function readObjects(git: Git, ids: readonly string[]): Promise<Buffer[]> {
  if (ids.length === 0) return [];
  const output = await git.bytes(["cat-file", "--batch", "--buffer"], { input: asLines(ids) });
  let at = 0;
  return ids.map((id) => {
    const start = output.indexOf("\n", at) + 1;
    const size = Number(output.toString("latin1", at, start).split(" ")[2]);
    if (Number.isNaN(size)) throw new BotError(`the repository lacks object ${id}; is it a partial clone?`);
    at = start + size + 1;
    return output.subarray(start, start + size);
  });
}

export interface Ident {
  name: string;
  address: string;
  /** Seconds since 1970. */
  time: number;
}

function identLine({ name, address, time }: Ident): string {
  const clean = (text: string): string => text.replace(/[<>\n\0]/g, "").trim();
  return `${clean(name) || "unknown"} <${clean(address)}> ${time} +0000`;
}

export async function commitTime(git: Git, commit: string): Promise<number> {
  return Number(await git.text(["log", "-1", "--format=%ct", commit, "--"]));
}

/**
 * The id depends on the arguments alone. `time` should be the parent's: git walks history by date,
 * and a commit much older than its parent makes it walk far.
 */
export function writeCommit(
  git: Git,
  commit: { tree: string; parent: string; time: number; author?: Ident; message: string },
): Promise<string> {
  const committer = { name: "patchtap", address: "patchtap@invalid", time: commit.time };
  const input = asLines([
    `tree ${commit.tree}`,
    `parent ${commit.parent}`,
    `author ${identLine(commit.author ?? committer)}`,
    `committer ${identLine(committer)}`,
    "",
    commit.message.replaceAll("\0", "").trimEnd(),
  ]);
  return git.text(["hash-object", "-t", "commit", "-w", "--stdin"], { input });
}
