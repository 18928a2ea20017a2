import { finding } from "../../../src/report/finding.js";
import type { CiJobResult, Report } from "../../../src/report/types.js";
import { digest } from "../../../src/util/digest.js";
import {
  BRANCH,
  sampleAdvice,
  sampleFailure,
  sampleReport,
  sampleRun,
  VARIANTS,
} from "../../support/reports.js";

const TOPICS = ["refs", "builtin-rebase", "diff", "pack-objects", "submodule"];
export const FAILING_LOG = "t3200-branch.sh.sha256.log";
export const FLAKY_TITLE = "fetch survives a concurrent gc";
const DIFF = `+ test_cmp expect actual
--- expect
+++ actual
@@ -1,3 +1,3 @@
 * main
-error: object 0000000000000000000000000000000000000000 is not a commit
+fatal: malformed object name 0000000000000000000000000000000000000000
   topic`;

export const scriptName = (at: number) => `t/t${1000 + at * 8}-${TOPICS[at % 5]}-basics.sh`;

/** A report with as much in it as one on Git has. */
export function largeReport(scriptCount: number, fails: boolean, variants = VARIANTS): Report {
  const scripts = Array.from({ length: scriptCount }, (_, at) => (at ? scriptName(at) : BRANCH));
  const runs = scripts.flatMap((script, at) =>
    variants.map((variant) =>
      sampleRun({
        ...{
          script,
          variant,
          passed: 12 + ((at * 37 + 183) % 200),
          log: `${script.slice(2)}.${variant}.log`,
        },
        ...(at % 4 === 3 && { skipped: 2, skipReasons: [{ reason: "missing EXPENSIVE", count: 2 }] }),
        ...(fails && at === 0 && variant === "sha256" && { passed: 194, failed: 1 }),
      }),
    ),
  );
  const job = (name: string, seconds: number): CiJobResult => ({
    name,
    status: "passed",
    reason: null,
    seconds,
  });
  const sparse = finding({
    ...{ kind: "lint", rule: "sparse", patch: 1, file: "builtin/branch.c", line: 412 },
    message: "symbol 'filter_merged' was not declared. Should it be static?",
    excerpt: "int filter_merged(struct ref_filter *filter)",
    reproduce: "make builtin/branch.sp",
  });
  const flaky = finding({
    ...{ kind: "test", status: "flaky", script: scriptName(1), test: 9, title: FLAKY_TITLE },
    ...{ variants: ["default"], message: "Fails now and then, on the base too." },
  });
  const merge = { commit: digest("next"), result: "clean" as const, reason: null, seconds: 9 };
  return sampleReport({
    series: { ...sampleReport().series, version: 1 },
    ...{ verdict: fails ? "fail" : "pass", runs, variants, seconds: 214, builtPatches: [1, 2, 3] },
    ...{ tree: digest(fails), patchTrees: [digest([fails]), digest([fails, 2]), digest(fails)] },
    findings: fails
      ? [sampleFailure({ excerpt: DIFF, log: FAILING_LOG }), sparse, flaky, sampleAdvice()]
      : [],
    selection: scripts.map((script, at) => ({
      ...{ script, own: at === 0 },
      reason: at ? `reaches ${1 + (at % 9)} changed lines of builtin/branch.c` : "changed by the series",
    })),
    linters: ["chainlint", "non-portable-shell", "clang", "sparse", "hdr-check"],
    ciJobs: [
      ...[
        job("leaks", 48),
        job("clang", 3.1),
        { ...job("sparse", 1.2), ...(fails && { status: "failed" as const }) },
      ],
      job("hdr-check", 0.8),
      { name: "coccinelle", status: "not run", reason: "spatch is not installed", seconds: 0 },
    ],
    tools: {
      cc: "cc (Debian 14.2.0-19) 14.2.0",
      clang: "Debian clang version 19.1.7 (3+b1)",
      sparse: "0.6.4",
    },
    ...(!fails && {
      trialMerges: ["next", "seen"].map((branch) => ({ ...merge, branch, commit: digest(branch) })),
    }),
  });
}

/** The whole of Git's suite, in six variants. */
export function gitSizedReport() {
  return largeReport(1056, true, [...VARIANTS, "leaks", "breaking-changes"]);
}

/** The trace of 195 tests, of which the 57th fails. Each takes `length` times about 100 bytes. */
export function failingLog(length = 100) {
  const step = (at: number) =>
    `+ git branch --contains ${digest(at)} --format='%(refname:short) %(objectname)'\n`;
  const steps = Array.from({ length }, (_, at) => step(at)).join("");
  const traces = Array.from({ length: 195 }, (_, at) => {
    const title = at === 56 ? sampleFailure().title : `branch works, case ${at + 1}`;
    const start = `expecting success of 3200.${at + 1} '${title}': \n\tgit branch --merged $blob\n\n`;
    const failure = `${step(0)}${DIFF}\nerror: last command exited with $?=1\nnot `;
    return `${start}${at === 56 ? failure : steps}ok ${at + 1} - ${title}\n`;
  });
  return `${traces.join("\n")}1..195\n`;
}
