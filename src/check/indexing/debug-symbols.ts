import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { posix } from "node:path";
import { createInterface } from "node:readline";
import { PLACES } from "../../run/sandbox/bubblewrap.js";
import { BotError } from "../../util/errors.js";
import type { RecordingTools } from "./trace-script.js";

/** As in config/coverage/callback.c. */
const GRAIN = 4;
/** From a call's relocation to its return address, on x86-64 and on AArch64. */
const TO_RETURN = 4;

/**
 * Prints `B address` for each call of the callback, `S address` for each function, and then `F path`,
 * `R address line` and `E address` for the line table. The raw table is read because binutils 2.40, in addr2line and
 * in the decoded table, takes a unit's first function to be in the unit's own file even when it is in a header.
 */
const DUMP = String.raw`
  readelf -rW "$1" | awk '$5 == "__sanitizer_cov_trace_pc" { print "B 0x" $1 }' &&
  readelf -sW "$1" | awk '$4 == "FUNC" && $7 != "UND" { print "S 0x" $2 }' &&
  readelf -W --debug-dump=rawline "$1" | awk -F '\t' '
    function name() { text = $NF; sub(/^\(.*\): /, "", text); return text }
    function row() { if (file != shown) print "F", files[shown = file]; print "R", address, line }
    /^ The Directory Table/ { table = "directories"; split("", directories); directories[0] = "."; next }
    /^ The File Name Table/ { table = "files"; next }
    /^ (No )?Line Number Statements/ { table = ""; file = line = 1; shown = -1; next }
    table && !/^ +[0-9]+\t/ { next }
    table == "directories" { directories[$1 + 0] = name() ~ /^\// ? text : directories[0] "/" text; next }
    table == "files" { files[$1 + 0] = name() ~ /^\// ? text : directories[$2 ~ /^\(/ ? $3 : $2] "/" text; next }
    /Set column|is_stmt|Discriminator/ { next }
    { if (match($0, / to (0x[0-9a-f]+|0)( |$)/) && /Address|PC/) address = substr($0, RSTART + 4, RLENGTH - 4) }
    /Line by/ { text = $0; sub(/.* to /, "", text); line = text + 0 }
    /Special opcode|  Copy/ { row(); next }
    /Set File Name/ { text = $0; sub(/.* entry /, "", text); file = text + 0 }
    /End of Sequence/ { print "E", address; file = line = 1 }'`;

/** Hard links are read once. With two files or more, readelf names each. */
const LIST = String.raw`
  find . -type f -perm -u+x -size +2k -printf '%i %p\n' | sort -un | cut -d ' ' -f 2- |
  tr '\n' '\0' | xargs -0 readelf -n /bin/sh 2>/dev/null
  command -v readelf >/dev/null`;

interface Row {
  start: number;
  path: string;
  line: number;
}

/** Told that `line` of `path` has code in the block that has bit `bit` of the map. */
export type OnBlock = (bit: number, path: string, line: number) => void;

/** The programs and libraries of a built tree, by build id. */
export async function listBinaries(
  dir: string,
  { sandbox, settings }: RecordingTools,
): Promise<Map<string, string>> {
  const tree = { dir, access: "read" } as const;
  const { status, output } = await sandbox.run({ script: LIST, tree, timeout: settings.config.limits.build });
  if (status !== 0) throw new BotError("readelf is missing; install binutils");
  const found = output.split(/^File: /m).flatMap((part): [string, string][] => {
    const id = /Build ID: ([\da-f]+)/.exec(part)?.[1];
    return id && part.startsWith("./") ? [[id, part.slice(0, part.indexOf("\n"))]] : [];
  });
  return new Map(found);
}

/** The index of the first number that is at least `wanted`. */
function firstFrom(sorted: Float64Array, wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? 0) < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A block reaches from its call to the next. What a function has before its first call belongs to that. */
function assigner(addresses: Record<"B" | "S", number[]>, onBlock: OnBlock): (row: Row, end: number) => void {
  const [calls, functions] = [Float64Array.from(addresses.B).sort(), Float64Array.from(addresses.S).sort()];
  return ({ start, path, line }, end) => {
    const next = firstFrom(functions, start + 1);
    const [from, to] = [functions[next - 1] ?? 0, functions[next] ?? Infinity];
    const first = firstFrom(calls, start);
    // A relocation is at most a byte into its instruction.
    const continues = (calls[first] ?? Infinity) > start + 1 && (calls[first - 1] ?? -1) >= from;
    const lowest = continues ? first - 1 : first;
    const last = Math.max(lowest, firstFrom(calls, end) - 1);
    for (const call of calls.subarray(lowest, last + 1)) {
      if (call < to) onBlock(Math.floor((call + TO_RETURN) / GRAIN), path, line);
    }
  };
}

/** Reads which lines each block of one binary has. Paths are from the tree's root; others are left out. */
export async function readBlocks(
  dir: string,
  binary: string,
  tools: RecordingTools,
  onBlock: OnBlock,
): Promise<void> {
  const file = tools.workspace.newPath();
  try {
    const { status, output, stopped } = await tools.sandbox.run({
      script: `{ ${DUMP}; } >"$TMPDIR/blocks"`,
      args: [binary],
      env: { LC_ALL: "C" },
      tree: { dir, access: "read" },
      timeout: tools.settings.config.limits.build,
      attachment: { script: 'cat "$TMPDIR/blocks"', file, limit: "disk" },
    });
    if (status !== 0) throw new BotError(`cannot read ${binary}: ${stopped?.text ?? output.split("\n")[0]}`);
    let assign: ReturnType<typeof assigner> | undefined;
    const addresses = { B: [] as number[], S: [] as number[] };
    let path = "";
    let open: Row | null = null;
    const lines = createInterface(createReadStream(file)).on("line", (text) => {
      const [kind, address, line] = text.split(/ +/);
      const start = Number(address);
      if (kind === "F") path = posix.relative(PLACES.tree, posix.resolve(PLACES.tree, text.slice(2)));
      else if (kind === "B" || kind === "S") addresses[kind].push(start);
      else if (kind === "E" || open?.line !== Number(line) || open.path !== path) {
        assign ??= assigner(addresses, onBlock);
        if (open && open.start < start && !open.path.startsWith("../")) assign(open, start);
        open = kind === "R" ? { start, path, line: Number(line) } : null;
      }
    });
    await new Promise((resolve, reject) => lines.on("close", resolve).on("error", reject));
  } finally {
    await rm(file, { force: true });
  }
}
