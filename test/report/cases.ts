import { finding } from "../../src/report/finding.js";
import type { BaseSummary, Report } from "../../src/report/types.js";
import {
  BRANCH,
  failingReport,
  sampleAdvice,
  sampleFailure,
  sampleReport,
  sampleRuns,
  VARIANTS,
} from "../support/reports.js";

const base = sampleReport().base as BaseSummary;
const anywhere = { variants: VARIANTS, variables: [], environment: {} };
const other = (number: number) => ({ script: `t/t${number}-other.sh`, file: `t/t${number}-other.sh` });
const chain = (line: number) =>
  finding({
    kind: "lint",
    rule: "chainlint",
    patch: 3,
    file: BRANCH,
    line,
    message: 'This line does not end in "&&", so its failure would go unnoticed.',
    excerpt: "\tgit branch topic",
  });

export const CASES: Record<string, Report> = {
  pass: sampleReport({
    runs: sampleRuns({
      [BRANCH]: { skipped: 2, knownBroken: 1, skipReasons: [{ reason: "missing GPG", count: 2 }] },
    }),
    proofs: [{ patch: 2, script: BRANCH, titles: ["branch --merged rejects a blob"] }],
  }),
  "pass-with-caveats": sampleReport({
    base: { ...base, prerequisites: ["refs: a new iterator"] },
    runs: sampleRuns({
      [`${BRANCH} reftable`]: { failed: 1, fixed: 1 },
      "t/t3201-other.sh": { failed: 2 },
      "t/t3202-other.sh default": { failed: 1 },
      "t/t3203-other.sh": { passed: 0, skippedAll: "no web server" },
    }),
    findings: [
      sampleFailure({
        ...anywhere,
        status: "flaky",
        variants: ["reftable"],
        addedBySeries: true,
        message: "Failed in 2 of 5 runs.",
      }),
      sampleFailure({
        ...anywhere,
        ...other(3201),
        status: "preexisting",
        followers: [{ test: 58, title: "next" }],
      }),
      sampleFailure({ ...anywhere, ...other(3202), status: "flaky", variants: ["default"] }),
      ...[815, 820, 831].map((line) => sampleAdvice({ line })),
      finding({
        kind: "advice",
        rule: "missing-sign-off",
        patch: 3,
        message: "The patch lacks your sign-off.",
      }),
    ],
    skippedOwn: [
      { script: BRANCH, title: "signed branches", reason: "missing GPG" },
      { script: "t/t9100-svn.sh", title: null, reason: "svn not found" },
    ],
    unrun: [1, 2, 3, 4].map((n) => ({
      script: `t/t700${n}-slow.sh`,
      variants: VARIANTS,
      reason: "over the budget of 10m",
    })),
    remarks: ["There is no coverage index, so scripts were chosen by name."],
  }),
  "nothing-ran": sampleReport({ runs: [], selection: [], linters: [] }),
  "one-variable": failingReport(),
  "own-build": failingReport({
    variants: ["default", "leaks"],
    runs: sampleRuns()
      .slice(0, 2)
      .map((run, index) => (index ? { ...run, variant: "leaks", failed: 1 } : run)),
    findings: [sampleFailure({ ...anywhere, variants: ["leaks"], onBase: "absent", absence: "new" })],
  }),
  mended: failingReport({ runs: sampleRuns(), findings: [sampleFailure({ ...anywhere, mended: true })] }),
  several: failingReport({
    runs: sampleRuns({
      [BRANCH]: { passed: 154, failed: 41 },
      "t/t3204-other.sh sha256": { passed: 11, problem: "timed out after 5m" },
    }),
    findings: [
      chain(820),
      chain(833),
      sampleFailure({
        ...anywhere,
        patch: 1,
        test: 1,
        title: "set up",
        excerpt:
          "+ git log -1\n    Signed-off-by: C O Mitter <committer@example.com>\n\n 1 file changed, 1 insertion(+)",
        followers: Array.from({ length: 40 }, (_, index) => ({ test: index + 2, title: "later" })),
      }),
      sampleFailure({
        ...other(3204),
        patch: null,
        suspects: [2, 3],
        test: null,
        title: null,
        line: null,
        message: "The script timed out after 5m, in test 12.",
        excerpt: "+ git fsck",
      }),
      sampleAdvice(),
    ],
  }),
  "does-not-build": failingReport({
    runs: [],
    unrun: [{ script: BRANCH, variants: VARIANTS, reason: "the build failed" }],
    findings: [
      finding({
        kind: "build",
        patch: 1,
        file: "builtin/branch.c",
        line: 77,
        message: "'filter' is undeclared.",
        excerpt: "builtin/branch.c:77:9: error: 'filter' undeclared\n   77 |         filter.kind = 1;",
        reproduce: "make DEVELOPER=1",
      }),
    ],
  }),
  "does-not-apply": failingReport({
    runs: [],
    tree: null,
    linters: [],
    base: { ...base, method: "tip", why: "its tip", tried: ["next (5d2f1c0a9b): patch 2 does not apply"] },
    findings: [
      finding({
        kind: "apply",
        patch: 2,
        file: BRANCH,
        line: 809,
        message: "Hunk 1 does not match the file.",
        excerpt: "--- a/t/t3200-branch.sh\n+++ b/t/t3200-branch.sh\n@@ -809,2 +809,3 @@\n '\n+test_done",
      }),
    ],
  }),
  error: failingReport({ verdict: "error", reason: "the disk is full" }),
  skipped: sampleReport({
    verdict: "skipped",
    reason: "master already has it, as 5d2f1c0a9b",
    runs: [],
    linters: [],
  }),
  plan: sampleReport({ command: "plan", runs: [], linters: [] }),
  lint: failingReport({
    command: "lint",
    runs: [],
    findings: [chain(820), sampleAdvice(), sampleAdvice({ line: 830 })],
  }),
};
