import { remember } from "../../../util/promises.js";
import { type Header, type IndexData, LINE_BYTES, setWidth } from "./file-format.js";
import type { RunSet } from "./run-set.js";

/** The runs that reach each line, by file, and those that start each program. */
export interface Reach {
  files: Iterable<[path: string, lines: [line: number, runs: RunSet][]]>;
  programs: [name: string, runs: RunSet][];
}

/** Stores each distinct set once. */
export function packIndex(about: Omit<Header, "files" | "programs" | "sets">, reach: Reach): IndexData {
  const width = setWidth(about);
  const distinct = new Map<string, number>();
  const numberOf = (set: RunSet): number =>
    remember(distinct, Buffer.concat([set], width).toString("latin1"), () => distinct.size);
  const files: Header["files"] = [];
  const tables: Buffer[] = [];
  for (const [path, lines] of reach.files) {
    const table = Buffer.alloc(lines.length * LINE_BYTES);
    let at = 0;
    for (const [line, set] of lines.sort(([a], [b]) => a - b)) {
      at = table.writeUInt32LE(line, at);
      at = table.writeUInt32LE(numberOf(set), at);
    }
    files.push([path, lines.length]);
    tables.push(table);
  }
  const programs: Header["programs"] = reach.programs.map(([name, set]) => [name, numberOf(set)]);
  return {
    header: { ...about, files, programs, sets: distinct.size },
    lines: Buffer.concat(tables),
    sets: Buffer.from([...distinct.keys()].join(""), "latin1"),
  };
}
