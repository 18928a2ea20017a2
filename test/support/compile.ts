import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";

/** Once it is bundled, `import()` of a CommonJS package has no named exports. */
const leaveOutLazyPackages: Plugin = {
  name: "leave out lazy packages",
  setup({ onResolve }) {
    onResolve({ filter: /^[^.]/ }, ({ kind }) => (kind === "dynamic-import" ? { external: true } : null));
  },
};

/**
 * Bundles the command, which then starts in half the time, into a folder of this run's own, so that test
 * runs can overlap. test/e2e/compiled.test.ts loads what `tsc` makes.
 */
export default async function compile() {
  const root = join(import.meta.dirname, "../..");
  const outDir = join(root, `.test-build-${process.pid}`);
  await build({
    absWorkingDir: root,
    entryPoints: ["src/cli/main.ts"],
    outdir: outDir,
    // As in dist/, a module finds the package at "../../" and the command at "../main.js".
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    external: ["better-sqlite3", "msgpackr-extract"],
    plugins: [leaveOutLazyPackages],
    // What the CommonJS packages expect.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
    define: { __filename: "import.meta.filename", __dirname: "import.meta.dirname" },
  });
  process.env.PATCHTAP_TEST_MAIN = join(outDir, "main.js");
  // What is built of the real trees is kept for this run, or for good in a directory that the caller names.
  const made = [outDir];
  if (!process.env.PATCHTAP_TEST_CACHE) {
    process.env.PATCHTAP_TEST_CACHE = mkdtempSync(join(tmpdir(), "patchtap-cache-"));
    made.push(process.env.PATCHTAP_TEST_CACHE);
  }
  return () => {
    for (const dir of made) rmSync(dir, { recursive: true, force: true });
  };
}
