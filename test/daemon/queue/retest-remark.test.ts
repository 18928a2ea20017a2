import { expect, test } from "vitest";
import { withRetestRemark } from "../../../src/daemon/queue/retest-remark.js";
import type { Job } from "../../../src/daemon/store/jobs.js";
import type { Report } from "../../../src/report/types.js";
import { openRig } from "../../support/daemon.js";
import { BRANCH, failingReport, sampleFailure, sampleReport, sampleRun } from "../../support/reports.js";
import { addCheck, type CheckSpec } from "../site/stored-checks.js";

const NAME = `"branch --merged rejects a blob" in ${BRANCH}`;

/** The remark on `report`, after a first run and any retests. */
function remarkAfter(runs: Partial<CheckSpec>[], report: Report) {
  const { store } = openRig();
  const ids = [...runs, {}].map((run, at) => addCheck(store, { title: "a", retest: at > 0, ...run }));
  return withRetestRemark(store, store.jobs.get(ids[runs.length]) as Job, report).remarks[0];
}

test.each(["held", "dropped", "replaced"] as const)("a failure whose reply is %s is not named", (reply) => {
  const hidden = { report: failingReport({ findings: [sampleFailure({ title: "hush" })] }), reply };
  expect(remarkAfter([hidden], sampleReport())).toBe("This is a retest.");
  expect(remarkAfter([{ report: failingReport() }, hidden], sampleReport())).toBe(
    `This is a retest. No longer failing: ${NAME}.`,
  );
});

test("a failure is not called gone when its test did not run again", () => {
  const failed = [{ report: failingReport() }];
  expect(remarkAfter(failed, sampleReport({ runs: [sampleRun()] }))).toBe(
    `This is a retest. Not seen to pass: ${NAME}.`,
  );
  expect(remarkAfter(failed, failingReport())).toBe("This is a retest. The result is the same as before.");
});
