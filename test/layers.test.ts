import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const SOURCE = join(import.meta.dirname, "../src");

/** A folder imports only from those after it. */
const LAYERS =
  "cli forges daemon workers check select lint engine run repo mail report shell config util".split(" ");

/** Libraries that one folder hides from the rest. */
const ONLY_USER = {
  "simple-git": "repo/git/",
  octokit: "forges/github/",
  bullmq: "workers/",
  unbash: "shell/",
};

const files = readdirSync(SOURCE, { recursive: true, encoding: "utf8" }).filter((file) =>
  file.endsWith(".ts"),
);

/** Static, dynamic and type-only imports alike. A file of ours is given by its path below src/. */
const imports = new Map(
  files.map((file) => {
    const text = readFileSync(join(SOURCE, file), "utf8");
    const names = [...text.matchAll(/(?:\bfrom |\bimport\(\s*|^import )"([^"]+)"/gm)].map(
      ([, name = ""]) => name,
    );
    return [
      file,
      names.map((name) => (name.startsWith(".") ? join(dirname(file), name).replace(/js$/, "ts") : name)),
    ];
  }),
);

const layerOf = (file: string) => LAYERS.indexOf(file.split("/")[0] ?? "");

function findCycle(graph: Map<string, string[]>) {
  const cleared = new Set<string>();
  function visit(file: string, path: string[]): string[] | null {
    if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
    if (cleared.has(file)) return null;
    for (const next of graph.get(file) ?? []) {
      const cycle = visit(next, [...path, file]);
      if (cycle) return cycle;
    }
    cleared.add(file);
    return null;
  }
  return [...graph.keys()].map((file) => visit(file, [])).find(Boolean) ?? null;
}

test("every file is in a layer, and imports nothing from a higher one", () => {
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const ours = [...imports].flatMap(([file, names]) =>
    names.filter((name) => imports.has(name)).map((name) => [file, name] as const),
  );
  expect(ours.length).toBeGreaterThan(files.length);
  expect(ours.filter(([file, name]) => layerOf(name) < layerOf(file))).toEqual([]);
});

test("no imports run in a circle", () => {
  expect(findCycle(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["b"] })))).toEqual(["b", "c", "b"]);
  expect(findCycle(imports)).toBeNull();
});

test.each(Object.entries(ONLY_USER))("%s is used by %s alone", (library, folder) => {
  const users = files.filter((file) => imports.get(file)?.includes(library));
  expect(users).not.toEqual([]);
  expect(users.filter((file) => !file.startsWith(folder))).toEqual([]);
});
