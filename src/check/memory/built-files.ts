import type { Look } from "../../engine/memory.js";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import { CACHE_FILE } from "../../run/trees/object-cache.js";
import { digest } from "../../util/digest.js";

/** Four fields for each entry. */
const LIST = String.raw`find . \( -name .git -o -path ./${CACHE_FILE} \) -prune -o ! -type d -printf '%P\0%M\0%i\0%l\0'`;
const HASH = 'b2sum -z -l 128 -- "$@"';

/** A tree as its build left it. */
export interface BuiltFiles {
  paths: string[];
  /** The target of each symbolic link. */
  links: Map<string, string>;
  /** Of the names, modes and contents of all but the unread files. */
  digest: string;
}

/** Looks in the sandbox, where the tree may be on a worker. Null when it cannot be read whole. */
export async function readBuiltFiles(
  look: Look,
  isUnread: (path: string) => boolean,
): Promise<Outcome<BuiltFiles | null>> {
  const fieldsOf = async (script: string, args: string[] = []): Promise<Outcome<string[] | null>> => {
    const ran = await look(script, args);
    if (isUnknown(ran)) return ran.cause === "trouble" ? null : ran;
    return ran.status === 0 && !ran.stopped ? ran.output.split("\0").slice(0, -1) : null;
  };
  const fields = await fieldsOf(LIST);
  if (!fields || isUnknown(fields)) return fields;
  const files = Array.from({ length: fields.length / 4 }, (_, at) => {
    const [path = "", mode = "", inode = "", target = ""] = fields.slice(4 * at, 4 * at + 4);
    return { path, mode, inode, target };
  }).sort((a, b) => (a.path < b.path ? -1 : 1));

  const read = files.filter(({ path }) => !isUnread(path));
  // A program may be there under a hundred names.
  const byInode = new Map(
    read.filter(({ mode }) => mode.startsWith("-")).map((one) => [one.inode, one.path]),
  );
  const hashes = await fieldsOf(
    HASH,
    [...byInode.values()].map((path) => `./${path}`),
  );
  if (!hashes || isUnknown(hashes)) return hashes;
  if (hashes.length !== byInode.size) return null;
  const hashOf = new Map([...byInode.keys()].map((inode, at) => [inode, hashes[at]?.split(" ")[0]]));
  return {
    paths: files.map(({ path }) => path),
    links: new Map(files.flatMap(({ path, target }) => (target ? [[path, target]] : []))),
    digest: digest(read.map(({ path, mode, inode, target }) => [path, mode, target || hashOf.get(inode)])),
  };
}
