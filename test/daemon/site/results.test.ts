import { expect, test } from "vitest";
import { compareReports } from "../../../src/daemon/site/compare-reports.js";
import { lineKinds } from "../../../src/daemon/site/excerpt.js";
import { jobResults } from "../../../src/daemon/site/job-results.js";
import { finding } from "../../../src/report/finding.js";
import type { Report } from "../../../src/report/types.js";
import { BRANCH, failingReport, sampleReport, sampleRun, sampleRuns } from "../../support/reports.js";

const SIGNS = { pass: "+", fail: "x", suspect: "?", none: "." };
const grid = (report: Report) =>
  jobResults(report).map(
    ({ name, result, cells }) => `${name} ${result} ${cells.map((cell) => SIGNS[cell]).join("")}`,
  );
const unapplied = failingReport({
  ...{ tree: null, runs: [], linters: [] },
  findings: [finding({ kind: "apply", patch: 2, message: "It does not apply." })],
});

test("the grid has a pass only where the report shows that the job ran", () => {
  expect(grid(sampleReport({ builtPatches: [3] }))).toEqual([
    "apply pass +++",
    "build pass ..+",
    "lint pass ..+",
    "tests pass ..+",
  ]);
  expect(grid(sampleReport({ builtPatches: [1, 3] }))[1]).toBe("build pass +.+");
  expect(grid(unapplied)).toEqual([
    "apply fail .x.",
    "build not run ...",
    "lint not run ...",
    "tests not run ...",
  ]);
  expect(grid(sampleReport({ runs: [sampleRun({ passed: 0, skippedAll: "no svn" })] }))[3]).toBe(
    "tests not run ...",
  );
  expect(grid(sampleReport({ runs: sampleRuns({ [BRANCH]: { failed: 1 } }) }))[3]).toBe("tests unclear ...");
  expect(grid(failingReport())[3]).toBe("tests fail .x.");
  expect(grid(failingReport({ verdict: "error" }))).toEqual([]);
});

test("a CI job's fault is in its own row, and one that did not run has no pass", () => {
  const job = { reason: null, seconds: 1 };
  const report = failingReport({
    ...{ runs: sampleRuns(), linters: ["sparse", "clang"] },
    findings: [finding({ kind: "lint", rule: "sparse", suspects: [1, 2], message: "Not static." })],
    ciJobs: [
      { ...job, name: "sparse", status: "failed" },
      { ...job, name: "clang", status: "passed" },
      { ...job, name: "meson", status: "not run" },
    ],
  });
  expect(grid(report).slice(2)).toEqual([
    ...["lint not run ...", "tests pass ..+"],
    ...["sparse fail ??.", "clang pass ..+", "meson not run ..."],
  ]);
});

const changes = (earlier: Report, report: Report) =>
  Object.fromEntries(compareReports(earlier, report).map(({ label, text }) => [label, text]));

test("a failure counts as gone only if its script passed in the same variant", () => {
  const name = `"branch --merged rejects a blob" in ${BRANCH}`;
  expect(changes(failingReport(), sampleReport())["No longer failing"]).toBe(name);
  expect(changes(failingReport(), failingReport())["Still failing"]).toBe(name);
  for (const report of [unapplied, sampleReport({ runs: [sampleRun()] })]) {
    expect(changes(failingReport(), report)["Not seen to pass"]).toBe(name);
    expect(changes(failingReport(), report)).not.toHaveProperty("No longer failing");
  }
});

test("versions are compared by subjects, trees and bases", () => {
  const earlier = sampleReport({ tree: "c", patchTrees: ["a", "b", "c"] });
  const [one, two, three] = earlier.series.patches;
  const series = {
    ...earlier.series,
    patches: [one, two, { ...three, subject: "[PATCH v3 3/3] doc: tell" }],
  };
  const later = sampleReport({ tree: "e", patchTrees: ["a", "d", "e"], series });
  expect(changes(earlier, later)).toMatchObject({
    "New subjects": '"doc: tell"',
    "Dropped subjects": '"doc: say so"',
  });
  expect(changes(earlier, { ...later, tree: "c" }).Code).toBe("the same after the last patch");
  const rebased = changes(earlier, {
    ...later,
    base: later.base && { ...later.base, commit: "f".repeat(40) },
  });
  expect([rebased.Code, rebased.Base]).toEqual([undefined, "1a3e64c6c4 → ffffffffff"]);
});

test("a diff is told from the trace around it", () => {
  const lines = [
    ["command", "+ ls -l"],
    ["plain", "-rw-r--r-- a"],
    ["command", "+ test_cmp expect actual"],
    ["header", "--- expect"],
    ["header", "+++ actual"],
    ["header", "@@ -1,2 +1,2 @@"],
    ["plain", " same"],
    ["removed", "- old"],
    ["added", "+ new"],
    ["command", "+ return 1"],
    ["error", "a.c:3:1: error: no"],
  ];
  expect(lineKinds(lines.map(([, line]) => line))).toEqual(lines.map(([kind]) => kind));
});
