import { link } from "node:fs/promises";
import { join, posix } from "node:path";
import { guardNewProducts, isProbedFor } from "./reuse-guards.js";

/**
 * A finished tree holds ccache's directory as this one file. A build works on a private copy, so what a
 * patch compiles never reaches the tree that it started from.
 */
export const CACHE_FILE = ".patchtap-objects.tar";

/** Round after round adds entries, so the oldest go. Git's whole build has a tenth of this. */
const MAX_CACHE_BYTES = 256 * 2 ** 20;

/** Where distributions keep the links that put ccache in a compiler's place. */
const COMPILER_LINKS = ["/usr/lib/ccache", "/usr/lib/ccache/bin", "/usr/lib64/ccache"];

const SETTINGS = [
  'CCACHE_DIR="$TMPDIR/ccache" CCACHE_TEMPDIR="$TMPDIR/ccache-tmp" CCACHE_CONFIGPATH=/dev/null',
  // With the compiler's own list of headers, a miss costs no extra run of the preprocessor.
  "CCACHE_DEPEND=1",
  // Debug information would tie an object to the path of its tree.
  "CCACHE_NOHASHDIR=1",
  // Every file has just been written; only contents are compared.
  "CCACHE_SLOPPINESS=include_file_mtime,include_file_ctime CCACHE_NOINODECACHE=1",
  // Plain, so that entries can be searched for a file's name.
  "CCACHE_NOCOMPRESS=1 CCACHE_NOSTATS=1",
].join(" ");

/**
 * ccache knows which headers were read, but not that a new file would now be found in the place of one.
 * So entries that mention a new file's name are dropped, and all are if a system header has that name.
 */
const DROP_SHADOWED = `
    grep -rlZF -f "$IN/new-names" "$CCACHE_DIR" | xargs -0r rm -f
    for compiler in cc c++
    do
      ! command -v $compiler || $compiler -E "$IN/new-names.c" || rm -rf "$CCACHE_DIR"
    done`;

/** Shell text to go before a build. Without ccache it does nothing, and every object is compiled. */
export const OPEN_OBJECT_CACHE = `
  rm -rf ${CACHE_FILE}
  for links in ${COMPILER_LINKS.join(" ")}
  do
    test -x "$links/cc" || continue
    export ${SETTINGS}
    mkdir "$CCACHE_DIR"
    test ! -f "$IN/objects.tar" || tar -xf "$IN/objects.tar" -C "$CCACHE_DIR" || rm -rf "$CCACHE_DIR"
    if test -f "$IN/new-names"
    then ${DROP_SHADOWED}
    fi
    test -f "$IN/moved-names" && ${isProbedFor('"$IN/moved-names"')} && rm -rf "$CCACHE_DIR"
    PATH=$links:$PATH
    break
  done >/dev/null 2>&1`;

/** Shell text to go after a build that succeeded. `trim` keeps only the entries that this build used. */
export function saveObjectCache(trim: boolean): string {
  return `
  if test -d "$CCACHE_DIR"
  then
    ${guardNewProducts('"$CCACHE_DIR/products"')}
    ${trim ? 'find "$CCACHE_DIR" -type f ! -newer "$IN/stale" -delete' : ""}
    find "$CCACHE_DIR" -type f -printf '%T@ %s %p\\n' | sort -rn |
      awk '(bytes += $2) > ${MAX_CACHE_BYTES} { print $3 }' | xargs -r rm -f
    tar -cf ${CACHE_FILE} -C "$CCACHE_DIR" . || rm -rf ${CACHE_FILE}
  fi >/dev/null 2>&1`;
}

/** C that fails to preprocess when one of the paths, or an end of one, names a system header. */
function systemHeaderProbe(paths: readonly string[]): string {
  const ends = paths.flatMap((path) => path.split("/").map((_, at, parts) => parts.slice(at).join("/")));
  return ends.map((name) => `#if __has_include(<${name}>)\n#error\n#endif\n`).join("");
}

/** Puts the objects of the tree `from` among a build's inputs. */
export async function offerObjects(from: string, inputs: string): Promise<void> {
  // This follows no symbolic link. With no such file, the build compiles everything.
  await link(join(from, CACHE_FILE), join(inputs, "objects.tar")).catch(() => {});
}

/** The inputs that tell a build which files have come and gone since those objects were compiled. */
export function listMovedFiles({
  added,
  removed,
}: {
  added: string[];
  removed: string[];
}): Record<string, string> {
  const names = (paths: string[]): string => paths.map((path) => `${posix.basename(path)}\n`).join("");
  return {
    ...(added.length > 0 && { "new-names": names(added), "new-names.c": systemHeaderProbe(added) }),
    ...(added.length + removed.length > 0 && { "moved-names": names([...added, ...removed]) }),
  };
}
