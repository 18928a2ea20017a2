import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseScript } from "../../src/shell/parse.js";
import { adviceOn } from "../support/review.js";

// PATCHTAP_GIT_TREE names another checkout of Git.
const tree =
  process.env.PATCHTAP_GIT_TREE ?? execFileSync(".ci/debian-source", ["git", "2.47.3"], { encoding: "utf8" });
const suite = join(tree.trim(), "t");
const read = (name: string) => readFileSync(join(suite, name), "utf8");
const names = readdirSync(suite, { recursive: true, encoding: "utf8" }).filter(
  (name) => /^(t\d{4}.*|lib-[^/]*|[^/]*-(tests|lib))\.sh$/.test(name) && read(name).includes("test_expect_"),
);

test("every test body of Git's suite parses", () => {
  let bodies = 0;
  for (const name of names) {
    const { scopes, skipped, callsOf } = parseScript(read(name));
    const parsed = scopes.filter(({ kind }) => kind === "test").length;
    const calls = ["test_expect_success", "test_expect_failure"].flatMap(
      (command) => callsOf.get(command) ?? [],
    );
    expect(skipped, name).toEqual([]);
    expect(parsed, name).toBeGreaterThanOrEqual(calls.length);
    bodies += parsed;
  }
  expect(bodies).toBeGreaterThan(18_000);
  console.log(`${bodies} bodies in ${names.length} files`);
});

test("with every rewrite made, a script still parses and gets none of that advice again", () => {
  const harness = read("test-lib-functions.sh");
  let rewrites = 0;
  for (const name of names.filter((_, index) => index % 4 === 0)) {
    const lines = read(name).split("\n");
    const advice = adviceOn(lines.join("\n"), { harness }).filter(({ suggestion }) => suggestion);
    const made = new Map(advice.map((one) => [one.line ?? 0, one]));
    if (made.size === 0) continue;
    for (const [line, { suggestion }] of made) lines[line - 1] = suggestion ?? "";
    const again = adviceOn(lines.join("\n"), { harness }).filter(
      ({ line, rule }) => made.get(line ?? 0)?.rule === rule,
    );
    // A line with two assertions is rewritten one at a time.
    expect(
      again.filter(({ excerpt }) => !/&&.*\btest /.test(excerpt ?? "")),
      name,
    ).toEqual([]);
    rewrites += made.size;
  }
  expect(rewrites).toBeGreaterThan(50);
});
