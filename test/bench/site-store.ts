// A made-up history for the site's benchmark and screenshots.
import { logDirectory } from "../../src/daemon/housekeeping.js";
import type { Service } from "../../src/daemon/service.js";
import { DAY } from "../../src/daemon/store/jobs.js";
import { finding } from "../../src/report/finding.js";
import type { CiJobResult, Report } from "../../src/report/types.js";
import { digest } from "../../src/util/digest.js";
import { addCheck } from "../daemon/site/stored-checks.js";
import {
  BRANCH,
  sampleAdvice,
  sampleFailure,
  sampleReport,
  sampleRun,
  VARIANTS,
} from "../support/reports.js";
import { writeFiles } from "../support/scratch.js";

const AREAS = ["refs", "builtin/rebase", "diff", "pack-objects", "submodule", "reftable/stack", "t7004"];
const CHANGES = [
  "fix a leak on error",
  "stop using the_repository",
  "honour core.abbrev when the object database has more than one source",
  "use test_path_is_file",
  "avoid quadratic behaviour with many refs",
];
const NAMES = ["A U Thor", "C O Mitter", "Zoë Exämple", "T A Gger", "R E Viewer-Longname"];
const DIFF = `+ test_cmp expect actual
--- expect
+++ actual
@@ -1,3 +1,3 @@
 * main
-error: object 0000000000000000000000000000000000000000 is not a commit
+fatal: malformed object name 0000000000000000000000000000000000000000
   topic`;

const scriptName = (at: number) => `t/t${1000 + at * 7}-${AREAS[at % 5].replace("/", "-")}-basics.sh`;

function reportOf(runCount: number, fails: boolean): Report {
  const scripts = Array.from({ length: runCount / VARIANTS.length }, (_, at) =>
    at ? scriptName(at) : BRANCH,
  );
  const runs = scripts.flatMap((script, at) =>
    VARIANTS.map((variant) =>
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
  const merge = { commit: digest("next"), result: "clean" as const, reason: null, seconds: 9 };
  return sampleReport({
    series: { ...sampleReport().series, version: 1 },
    ...{ verdict: fails ? "fail" : "pass", runs, seconds: 214, builtPatches: [1, 2, 3] },
    ...{ tree: digest(fails), patchTrees: [digest([fails]), digest([fails, 2]), digest(fails)] },
    findings: fails ? [sampleFailure({ excerpt: DIFF }), sparse, sampleAdvice()] : [],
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

function writeFlakes(state: string, scripts: number) {
  for (let at = 0; at < scripts; at++) {
    const lines = Array.from({ length: 1 + ((at * 7) % 23) }, (_, nth) => {
      const test =
        at % 7 === 5
          ? "script"
          : `1 ${["fetch survives a concurrent gc", "the daemon exits when idle"][(at + nth) % 2]}`;
      return JSON.stringify({
        format: 1,
        time: Date.now() - (at + nth * 6) * DAY,
        script: scriptName(at),
        test,
      });
    });
    writeFiles(state, { [`flakes/${digest(scriptName(at))}.jsonl`]: `${lines.join("\n")}\n` });
  }
}

/**
 * Of 100 series, one has 4,000 runs and the others 100 to 400; a quarter fail, and two are held.
 * Each is a copy of one of a few reports, made within SQLite, which is what keeps this quick.
 */
export function fillStore({ store, settings }: Service, total: number, clock: { time: number }) {
  store.db.get("PRAGMA journal_mode = MEMORY");
  store.db.run("PRAGMA synchronous = OFF");
  const firstOfKind = new Map<string, number>();
  const stubs = [sampleReport({ runs: [] }), sampleReport({ runs: [], verdict: "fail" })];
  const addOne = (n: number) => {
    const series = Math.floor(n / 2);
    const [runs, fails] = [n % 100 === 50 ? 4000 : [100, 200, 400][n % 3], n % 4 === 2];
    const original = firstOfKind.get(`${runs} ${fails}`);
    const address = `author${series % 700}@example.org`;
    const ids = [0, 1, 2, 3].map((part) => `${20250000000000 + n}.${part}-${address}`);
    clock.time = Date.now() - (total + 9 - n) * 2_417_000;
    const id = addCheck(store, {
      ...{
        title: `${AREAS[series % 7]}: ${CHANGES[series % 5]}`,
        version: 1 + (n % 2),
        topic: `topic ${series}`,
      },
      ...{
        name: NAMES[(series * 3) % 4],
        address,
        patches: ids.slice(1),
        reply: n % 50 === 7 ? "held" : "sent",
      },
      report: original ? stubs[Number(fails)] : reportOf(runs, fails),
    });
    const mail =
      "INSERT INTO mails (source, received_at, state, message_id, job_id) VALUES ('', 0, 'assembled', ?, ?)";
    for (const messageId of ids) store.db.run(mail, messageId, id);
    if (!original) return firstOfKind.set(`${runs} ${fails}`, id);
    store.db.run(
      "UPDATE reports SET report = (SELECT report FROM reports WHERE job_id = ?) WHERE job_id = ?",
      original,
      id,
    );
    store.db.run(
      "UPDATE jobs SET failure = (SELECT failure FROM jobs WHERE id = ?) WHERE id = ?",
      original,
      id,
    );
  };
  store.transaction(() => {
    for (let n = 0; n < total; n++) addOne(n);
  });
  store.db.get("PRAGMA journal_mode = WAL");

  const add = (title: string, version: number, report?: Report) => {
    clock.time += 2_417_000;
    if (report) report.series.version = version;
    const id = addCheck(store, { title, version, report, name: NAMES[title.length % 5] });
    const logs = { "build.log": "    CC builtin/branch.o\n".repeat(600), "lint.log": "=== sparse\n" };
    writeFiles(logDirectory(settings, id), {
      ...logs,
      [report?.runs[0]?.log ?? "none"]: `${DIFF}\n`.repeat(1000),
    });
    return id;
  };
  const { title } = sampleReport().series;
  add("test-lib: rework the trace", 1, reportOf(4000, true));
  const largest = add("test-lib: rework the trace", 2, reportOf(4000, true));
  add(title, 1, { ...reportOf(200, true), tree: digest(1), findings: [sampleFailure()] });
  const failing = add(title, 2, reportOf(200, true));
  const passing = add(title, 3, reportOf(200, false));
  add("object-file: split up the write path", 4, sampleReport({ verdict: "error", reason: "no room" }));
  store.jobs.start(add("fetch: prune before following tags", 2));
  add("t1400: modernise", 1);
  writeFlakes(settings.state, Math.min(100, Math.ceil(total / 2)));
  return { largest, failing, passing };
}
