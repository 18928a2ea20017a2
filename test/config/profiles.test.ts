import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { profileSchema } from "../../src/config/profile-schema.js";
import { bundledProfiles, loadProfile } from "../../src/config/profiles.js";
import { matcher } from "../../src/util/globs.js";
import { scratch, writeFiles } from "../support/scratch.js";

const ROOT = join(import.meta.dirname, "../..");
const PAGE = readFileSync(join(ROOT, "docs/profiles.md"), "utf8");
const SUITE = "suite: { directory: t, scripts: [t/*.sh] }\n";

function load(text: string, others = {}) {
  return loadProfile("own.yaml", writeFiles(scratch(), { "own.yaml": text, ...others }));
}

it("ships profiles that can each be recognised", () => {
  expect(bundledProfiles().join(" ")).toBe(
    "git git-classic libprojfs notmuch sharness stgit test-lib todo-sh",
  );
  for (const name of bundledProfiles()) expect(loadProfile(name).marks).not.toEqual([]);
});

it("merges sections key by key, and lets a profile outrank the editions that it inherits", () => {
  const profile = load(
    "extends: sharness\nbuild: null\nsuite: { stopFlag: -x }\nreview: { programs: [foo] }",
  );
  expect(profile.name).toBe("own");
  expect(profile.editions?.map(({ suite }) => suite.directory)).toEqual(["t", "test", "tests"]);
  for (const { build, suite, review } of [profile, ...(profile.editions ?? [])]) {
    expect([build, suite.stopFlag, suite.writesInTree, review.programs]).toEqual([
      undefined,
      "-x",
      true,
      ["foo"],
    ]);
  }
});

it("counts all outside a sharness project's tests as code", () => {
  const isCode = matcher(loadProfile("sharness").select.everything);
  const code = ["a.c", "test.c", "src/a/b.c", "tools/a", "testing/a"];
  expect([...code, "t/a", "test/a/b", "tests/a"].filter(isCode)).toEqual(code);
});

it("borrows linters beside its own", () => {
  const { linters } = load(`${SUITE}lintersFrom: { git: [chainlint] }\nlinters: { own: { command: lint } }`);
  expect(Object.keys(linters)).toEqual(["chainlint", "own"]);
  expect(linters.chainlint).toEqual(loadProfile("git").linters.chainlint);
});

it.each([
  ["extends: other.yaml", /own\.yaml builds on itself/],
  ["# only a comment", /own\.yaml is empty/],
  ["extends: nothing", /no profile "nothing"/],
  [`${SUITE}lintersFrom: { git: [spelling] }`, /lintersFrom\.git names "spelling"/],
  [`${SUITE}editions: [{ suite: {} }]`, /editions\.0\.marks is missing/],
  [`${SUITE}editions: [{ marks: [{ file: a }], suite: { shel: x } }]`, /edition 1: suite .*"shell"/],
  [`${SUITE}extend: git`, /nearest right one is "extends"/],
  ["suite: { directory: t, scripts: [], dialect: notmuch }", /suite\.counts is missing/],
  ["- a list", /must be a mapping/],
])("refuses %j", (text, message) => {
  expect(() => load(text, { "other.yaml": "extends: own.yaml" })).toThrow(message);
});

it("has a page whose examples load, and which names every key", () => {
  const examples = [...PAGE.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => load(text as string));
  expect(examples.length).toBeGreaterThan(1);
  const { suite, build } = profileSchema.shape;
  const keys = [profileSchema, suite, build.unwrap()].flatMap(({ shape }) => Object.keys(shape));
  expect(keys.filter((key) => !PAGE.includes(`\`${key}\``))).toEqual([]);
});

it("has no source that branches on a profile's name", () => {
  const files = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" });
  const telling =
    /profile\.name [!=]== ["'`A-Z]|switch \(\S*profile\.name|"(sharness|stgit|todo-sh|libprojfs)"/;
  const sources = files.filter((file) => file.endsWith(".ts"));
  expect(sources.filter((file) => telling.test(readFileSync(join(ROOT, "src", file), "utf8")))).toEqual([]);
});
