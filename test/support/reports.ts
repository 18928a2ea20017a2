import { finding } from "../../src/report/finding.js";
import type { Finding, Report, Run } from "../../src/report/types.js";

export const VARIANTS = ["default", "sha256", "reftable", "test-vars"];
export const BRANCH = "t/t3200-branch.sh";

export function sampleRun(fields: Partial<Run> = {}): Run {
  return {
    script: BRANCH,
    variant: "default",
    passed: 195,
    failed: 0,
    skipped: 0,
    knownBroken: 0,
    fixed: 0,
    seconds: 4.7,
    problem: null,
    skippedAll: null,
    skipReasons: [],
    log: null,
    ...fields,
  };
}

/** Twelve scripts in four variants. `changes` is keyed by "script variant", or by the script alone. */
export function sampleRuns(changes: Record<string, Partial<Run>> = {}) {
  const scripts = [BRANCH, ...Array.from({ length: 11 }, (_, index) => `t/t${3201 + index}-other.sh`)];
  return scripts.flatMap((script) =>
    VARIANTS.map((variant) =>
      sampleRun({ script, variant, ...changes[script], ...changes[`${script} ${variant}`] }),
    ),
  );
}

/** A pass of three patches, unless told otherwise. */
export function sampleReport(fields: Partial<Report> = {}): Report {
  const subjects = ["branch: factor out the filter", "branch: reject a blob in --merged", "doc: say so"];
  return {
    schema: 1,
    command: "check",
    verdict: "pass",
    reason: null,
    profile: "git",
    series: {
      title: "branch: check the type of --merged",
      version: 2,
      cover: "cover@example.org",
      complete: true,
      author: { name: "A U Thor", address: "author@example.org" },
      patches: subjects.map((subject, index) => ({
        number: index + 1,
        messageId: `patch-${index + 1}@example.org`,
        subject: `[PATCH v2 ${index + 1}/3] ${subject}`,
      })),
    },
    base: {
      commit: "1a3e64c6c4a623626ff0687008732a8e007e2a1c",
      method: "declared",
      branch: "master",
      why: "from your base-commit line",
      prerequisites: [],
      tried: [],
    },
    tree: "9c1f0d5e3b7a48c2d6e0f1a2b3c4d5e6f7a8b9c0",
    variants: VARIANTS,
    selection: [
      { script: BRANCH, reason: "changed by the series", own: true },
      { script: "t/t3201-other.sh", reason: "named for builtin/branch.c", own: false },
    ],
    unrun: [],
    runs: sampleRuns(),
    linters: ["chainlint", "non-portable-shell"],
    findings: [],
    skippedOwn: [],
    proofs: [],
    remarks: [],
    remarkKinds: [],
    seconds: 42,
    ...fields,
  };
}

export function sampleFailure(fields: Partial<Finding> = {}) {
  return finding({
    kind: "test",
    patch: 2,
    file: BRANCH,
    line: 812,
    script: BRANCH,
    test: 57,
    title: "branch --merged rejects a blob",
    variants: ["sha256"],
    variables: ["GIT_TEST_DEFAULT_HASH"],
    environment: { GIT_TEST_DEFAULT_HASH: "sha256" },
    onBase: "passes",
    message: "Fails with GIT_TEST_DEFAULT_HASH=sha256; it passes on the base.",
    excerpt:
      "+ test_cmp expect actual\n-error: object 0000 is not a commit\n+fatal: malformed object name 0000\nerror: last command exited with $?=1",
    reproduce: "make && (cd t && GIT_TEST_DEFAULT_HASH=sha256 ./t3200-branch.sh -i -v -x)",
    ...fields,
  });
}

export function sampleAdvice(fields: Partial<Finding> = {}) {
  return finding({
    kind: "advice",
    rule: "negated-git",
    patch: 2,
    file: BRANCH,
    line: 815,
    message: '"!" also takes a crash of git for the failure that you expect.',
    excerpt: "\t! git branch --merged $blob &&",
    suggestion: "\ttest_must_fail git branch --merged $blob &&",
    ...fields,
  });
}

/** One test that fails under SHA-256. */
export function failingReport(fields: Partial<Report> = {}) {
  return sampleReport({
    verdict: "fail",
    findings: [sampleFailure()],
    runs: sampleRuns({ [`${BRANCH} sha256`]: { passed: 194, failed: 1 } }),
    ...fields,
  });
}
