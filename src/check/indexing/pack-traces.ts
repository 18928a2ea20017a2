import { type Header, type IndexData, setWidth } from "../../select/coverage/index/file-format.js";
import { packIndex, type Reach } from "../../select/coverage/index/pack-index.js";
import { ReachTable } from "../../select/coverage/index/reach-table.js";
import { add, has, runSetOf } from "../../select/coverage/index/run-set.js";
import { remember } from "../../util/promises.js";
import { listBinaries, readBlocks } from "./debug-symbols.js";
import { type RecordingTools, type Trace, unpackMap } from "./trace-script.js";

/** For each pair of a block and a line of it: the block's bit in a map, and the line's row. */
interface Blocks {
  bits: Uint32Array;
  rows: Uint32Array;
}

/** Turns traces into an index, one at a time. */
export class Packer {
  private readonly runs: Header["runs"] = [];
  private readonly table = new ReachTable();
  private readonly programs = new Map<string, number[]>();
  /** The row of each line that has code, by file. */
  private readonly files = new Map<string, Map<number, number>>();
  private readonly blocks = new Map<string, Promise<Blocks>>();
  private binaries: Promise<Map<string, string>> | undefined;

  /** `sources` are the files of the commit: generated ones have no use in an index. */
  constructor(
    private readonly tree: string,
    private readonly sources: ReadonlySet<string>,
    private readonly tools: RecordingTools,
  ) {}

  private async readBinary(id: string): Promise<Blocks> {
    this.binaries ??= listBinaries(this.tree, this.tools);
    const binary = (await this.binaries).get(id);
    const [bits, rows]: [number[], number[]] = [[], []];
    const onBlock = (bit: number, path: string, line: number): void => {
      if (!this.sources.has(path)) return;
      const lines = remember(this.files, path, () => new Map<number, number>());
      bits.push(bit);
      rows.push(remember(lines, line, () => this.table.addRow()));
    };
    if (binary !== undefined) await readBlocks(this.tree, binary, this.tools, onBlock);
    return { bits: Uint32Array.from(bits), rows: Uint32Array.from(rows) };
  }

  async add({ maps, programs, ...run }: Trace): Promise<void> {
    const parts: [Blocks, string][] = [];
    for (const [id, map] of Object.entries(maps)) {
      parts.push([await remember(this.blocks, id, () => this.readBinary(id)), map]);
    }
    const seen = new Uint8Array(Math.ceil(this.table.rowCount / 8));
    const reached: number[] = [];
    for (const [{ bits, rows }, packed] of parts) {
      const map = unpackMap(packed);
      for (let at = 0; at < bits.length; at++) {
        const row = rows[at] ?? 0;
        if (!has(map, bits[at] ?? 0) || has(seen, row)) continue;
        add(seen, row);
        reached.push(row);
      }
    }
    for (const name of programs) remember(this.programs, name, () => []).push(this.runs.length);
    this.runs.push({ ...run, seconds: Math.round(run.seconds * 100) / 100 });
    this.table.addRun(reached);
  }

  /** The index of what has been added so far. */
  pack(about: Pick<Header, "commit" | "profile" | "made" | "sample">): IndexData {
    const { table, files } = this;
    const runs = [...this.runs];
    function* reached(): Reach["files"] {
      for (const [path, rows] of files)
        yield [path, [...rows].map(([line, row]) => [line, table.runsOf(row)])];
    }
    const programs: Reach["programs"] = [...this.programs].map(([name, bits]) => [
      name,
      runSetOf(bits, setWidth({ runs })),
    ]);
    const variants = [...new Set(runs.map(({ variant }) => variant))];
    return packIndex({ ...about, variants, runs }, { files: reached(), programs });
  }
}
