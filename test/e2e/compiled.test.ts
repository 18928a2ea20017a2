import { execFileSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { packagePath, packageVersion } from "../../src/util/package.js";

// Vitest and the bundler allow imports that Node refuses, such as of some names in a CommonJS package.
test("Node loads every module as tsc compiles it", () => {
  const outDir = packagePath(`.test-build-tsc-${process.pid}`);
  onTestFinished(() => rmSync(outDir, { recursive: true, force: true }));
  execFileSync(packagePath("node_modules/.bin/tsc"), [
    "-p",
    packagePath(""),
    "--noCheck",
    "--outDir",
    outDir,
  ]);
  const modules = readdirSync(outDir, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".js") && name !== "cli/main.js")
    .map((name) => `--import=${pathToFileURL(join(outDir, name))}`);
  const printed = execFileSync(process.execPath, [...modules, join(outDir, "cli/main.js"), "--version"]);
  expect(String(printed)).toBe(`${packageVersion()}\n`);
});
