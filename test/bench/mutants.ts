import { createHash } from "node:crypto";
import { codeLines } from "../../src/select/c/outline.js";
import type { CoverageIndex } from "../../src/select/coverage/index/coverage-index.js";
import { remember } from "../../src/util/promises.js";
import type { Bench } from "./speed-setup.js";

/** Another text for one line of master, which `reach` scripts reach. */
export interface Mutant {
  name: string;
  path: string;
  line: number;
  text: string;
  reach: number;
}

/** Slips that mostly compile with no warning: a wrong condition, bound or value, and a forgotten statement. */
const MUTATIONS: [RegExp, string][] = [
  [/(?<=\bif \()!(?=\w)/, ""],
  [/(?<=\bif \()([\w.>-]+)(?=\)| && | \|\| )/, "!$1"],
  [/ == /, " != "],
  [/ != /, " == "],
  [/ < /, " <= "],
  [/ <= /, " < "],
  [/ > /, " >= "],
  [/ >= /, " > "],
  [/ && /, " || "],
  [/ \|\| /, " && "],
  [/ [-+] 1\b/, ""],
  [/(?<=(?: =|\breturn) )0;/, "1;"],
  [/(?<=(?: =|\breturn) )-?1;/, "0;"],
  [/(?<=^\t+)(\w+\(.*\);)$/, "if (0) { $1 }"],
];

/** One for each line that can be mutated, in an order that the seed decides. */
export function* mutants(
  bench: Bench,
  index: CoverageIndex,
  seed: string,
  minReach: number,
): Generator<Mutant> {
  const draw = (key: string) => createHash("sha256").update(`${seed} ${key}`).digest().readUInt32BE();
  const counts = new Map<Uint8Array, number>();
  const scriptsIn = (set: Uint8Array) =>
    remember(
      counts,
      set,
      () => index.runsIn(set).filter(({ variant }) => variant === index.mainVariant).length,
    );
  const busyLines = index.header.files
    .filter(([path]) => path.endsWith(".c"))
    .flatMap(([path]) =>
      [...index.linesOf(path)].map(([line, set]) => ({ path, line, reach: scriptsIn(set) })),
    )
    .filter(({ reach }) => reach > minReach)
    .map((one) => ({ ...one, rank: draw(`${one.path}:${one.line}`) }))
    .sort((a, b) => a.rank - b.rank);
  for (const { path, line, reach, rank } of busyLines) {
    const source = bench.read(path);
    const [old, code] = [source.split("\n")[line - 1], codeLines(source)[line]];
    const possible = MUTATIONS.filter(([from]) => {
      const at = old.search(from);
      // Not in a comment or a string.
      return at >= 0 && code.search(from) === at && code.slice(0, at).split('"').length % 2 === 1;
    });
    if (possible.length === 0) continue;
    const text = old.replace(...possible[rank % possible.length]);
    yield { name: `${path}:${line}: ${text.trim()}`, path, line, text, reach };
  }
}

/** A series on master, with a patch for each mutant. */
export function mailMutants(bench: Bench, series: Mutant[]) {
  let head = bench.master;
  for (const { path, line, text } of series) {
    const lines = bench.read(path, head).split("\n");
    head = bench.commitFile(path, lines.with(line - 1, text).join("\n"), head);
  }
  return bench.mail(head);
}
