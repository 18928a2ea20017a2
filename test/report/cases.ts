import { finding } from "../../src/report/finding.js";
import type { BaseSummary, Report } from "../../src/report/types.js";
import {
  BRANCH,
  failingReport,
  sampleAdvice,
  sampleFailure,
  sampleReport,
  sampleRun,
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

const job = (name: string, seconds: number) => ({ name, status: "passed" as const, reason: null, seconds });
const seen = { branch: "seen", commit: "be84a0ce2b", result: "clean" as const, reason: null, seconds: 9 };
const ownRuns = sampleRuns().slice(0, VARIANTS.length);
const LEFT_OUT = "left out of a quick check";

export const CASES: Record<string, Report> = {
  pass: sampleReport({
    runs: sampleRuns({
      [BRANCH]: { skipped: 2, knownBroken: 1, skipReasons: [{ reason: "missing GPG", count: 2 }] },
    }),
    proofs: [{ patch: 2, script: BRANCH, titles: ["branch --merged rejects a blob"] }],
    ciJobs: [job("main-branch", 0), job("sparse", 1), job("clang", 2), job("coccinelle", 7)],
    untestedPlatforms: ["Windows", "macOS"],
    trialMerges: [seen],
    remarks: ["The profile is git, recognised from the base tree."],
    remarkKinds: ["profile"],
  }),
  "quick-pass": sampleReport({
    quick: true,
    runs: sampleRuns().filter(({ script, variant }) => script === BRANCH || variant === "default"),
    unrun: [
      { script: "t/t3201-other.sh", variants: VARIANTS.slice(1), reason: LEFT_OUT },
      { script: "t/t7001-slow.sh", variants: VARIANTS, reason: LEFT_OUT },
    ],
    ciJobs: [job("sparse", 1), { name: "leaks", status: "not run", reason: LEFT_OUT, seconds: 0 }],
    trialMerges: [{ ...seen, reason: "it was only merged and linted" }],
    remarks: ["Your uncommitted changes to README.md are left out; --dirty checks them too."],
    remarkKinds: ["terminal"],
  }),
  "cut-short": sampleReport({
    runs: sampleRuns().slice(0, -2),
    unrun: [
      { script: "t/t3211-other.sh", variants: VARIANTS.slice(2), reason: "the time budget ran out" },
      { script: "t/t7001-slow.sh", variants: VARIANTS, reason: "the time budget ran out" },
    ],
  }),
  unjudged: sampleReport({
    runs: sampleRuns({ [`${BRANCH} default`]: { passed: 194, failed: 1 } }),
    unjudged: [
      {
        script: BRANCH,
        title: "branch --merged rejects a blob",
        reason: "the time ran out before more runs could tell",
        counts: { series: { failed: 3, runs: 6 }, base: { failed: 1, runs: 6 } },
      },
    ],
  }),
  "another-way": sampleReport({
    runs: sampleRuns({ [BRANCH]: { passed: 194, failed: 1 } }),
    findings: [
      sampleFailure({
        ...anywhere,
        status: "preexisting",
        patch: null,
        onBase: undefined,
        message: "Fails, and the base fails in another way.",
        excerpt: "+ git branch --merged $blob\nAborted\nerror: last command exited with $?=134",
        baseExcerpt: sampleFailure().excerpt ?? "",
        reproduce: "make && (cd t && ./t3200-branch.sh -i -v -x)",
      }),
    ],
  }),
  "own-judge": sampleReport({
    remarks: ["Patch 1 changes t/test-lib.sh, and the tests ran with that change."],
    remarkKinds: ["harness"],
  }),
  advice: sampleReport({
    findings: [
      sampleAdvice({
        rule: "cmp-order",
        line: 818,
        message: "The expected output comes first.",
        excerpt: "\ttest_cmp actual expect",
        suggestion: "\ttest_cmp expect actual",
      }),
      sampleAdvice({
        rule: "bashism",
        line: 817,
        message: '"source" is not in POSIX sh.',
        excerpt: "\tsource ./vars &&",
        suggestion: "\t. ./vars &&",
      }),
      ...[815, 820, 831].map((line) => sampleAdvice({ line })),
      finding({
        kind: "advice",
        rule: "missing-sign-off",
        patch: 3,
        message: "The patch lacks your sign-off.",
      }),
    ],
  }),
  clash: sampleReport({
    trialMerges: [{ ...seen, result: "clash" }],
    findings: [
      finding({
        kind: "advice",
        rule: "clash",
        file: "builtin/branch.c",
        line: 77,
        message:
          'This series clashes with xy/filter-api, which is only in seen, at commit 5d2f1c0a9b ("ref-filter: pass the repository"). Together they do not build.',
        excerpt: "builtin/branch.c:77:9: error: too few arguments to function 'filter_refs'",
        reproduce: "git checkout --detach && git merge --no-edit 5d2f1c0a9b && make DEVELOPER=1",
        clash: { kind: "build", topic: "xy/filter-api", commit: "5d2f1c0a9b", branch: "seen" },
      }),
    ],
  }),
  leak: failingReport({
    variants: [...VARIANTS, "leaks"],
    runs: [...ownRuns, sampleRun({ variant: "leaks", problem: "leaks memory" })],
    ciJobs: [{ ...job("leaks", 30), status: "failed" }],
    findings: [
      sampleFailure({
        ...anywhere,
        rule: "leak",
        variants: ["leaks"],
        file: "builtin/branch.c",
        line: 77,
        message: "Memory that parse_filter() allocates is never freed, in t3200-branch.sh.",
        excerpt: "  xstrdup       wrapper.c:43\n> parse_filter  builtin/branch.c:77",
        reproduce: "SANITIZE=leak make && (cd t && ./t3200-branch.sh -v -x)",
      }),
    ],
  }),
  "some-of-the-time": failingReport({
    quick: true,
    runs: ownRuns.map((run, index) => (index ? run : { ...run, passed: 194, failed: 1 })),
    findings: [
      sampleFailure({
        ...anywhere,
        counts: { series: { failed: 5, runs: 10 }, base: { failed: 0, runs: 10 } },
        reproduce: "make && (cd t && ./t3200-branch.sh -i -v -x)",
      }),
    ],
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
        message: "Fails in some runs and not in others.",
        counts: { series: { failed: 2, runs: 5 }, base: { failed: 0, runs: 0 } },
      }),
      sampleFailure({
        ...anywhere,
        ...other(3201),
        status: "preexisting",
        followers: [{ test: 58, title: "next" }],
      }),
      sampleFailure({ ...anywhere, ...other(3202), status: "flaky", variants: ["default"] }),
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
  mended: failingReport({
    runs: sampleRuns(),
    findings: [
      sampleFailure({
        ...anywhere,
        mended: true,
        later: { action: "fixes", patch: 3 },
        reproduce:
          "git checkout -q HEAD~1 && (trap 'git checkout -q -' EXIT; make && cd t && ./t3200-branch.sh -i -v -x)",
      }),
    ],
  }),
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
