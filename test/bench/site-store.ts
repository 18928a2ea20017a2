// A made-up history for the site's benchmark and screenshots.
import { logDirectory } from "../../src/daemon/housekeeping.js";
import type { Service } from "../../src/daemon/service.js";
import { DAY } from "../../src/daemon/store/jobs.js";
import type { Report } from "../../src/report/types.js";
import { digest } from "../../src/util/digest.js";
import {
  FAILING_LOG,
  FLAKY_TITLE,
  failingLog,
  gitSizedReport,
  largeReport,
  scriptName,
} from "../daemon/site/large-report.js";
import { addCheck } from "../daemon/site/stored-checks.js";
import { sampleFailure, sampleReport } from "../support/reports.js";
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
const RANGE_DIFF = `1: = 1: branch: factor out the filter
2: ! 2: branch: reject a blob in --merged
    @@ builtin/branch.c: static void filter_merged(struct ref_filter *filter)
     -\tcommit = lookup_commit_reference(the_repository, &oid);
    -+\tcommit = lookup_commit_or_die(&oid, arg);
    ++\tcommit = lookup_commit_reference_gently(the_repository, &oid, 1);
    ++\tif (!commit)
    ++\t\treturn error(_("object %s is not a commit"), oid_to_hex(&oid));
      \treturn 0;
`;

function writeFlakes(state: string, scripts: number) {
  for (let at = 0; at < scripts; at++) {
    const lines = Array.from({ length: 1 + ((at * 7) % 23) }, (_, nth) => {
      const test =
        at % 7 === 5 ? "script" : `1 ${[FLAKY_TITLE, "the daemon exits when idle"][(at + nth) % 2]}`;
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
    const arrival = clock.time - (60 + ((n * 37) % 900)) * 1000;
    const mail =
      "INSERT INTO mails (source, received_at, state, message_id, subject) VALUES ('', ?, 'assembled', ?, ?)";
    const subject = (part: number) => `[PATCH ${part}/3] ${AREAS[(n + part) % 7]}: ${CHANGES[part]} (${n})`;
    const mails = ids.map((messageId, part) => store.db.run(mail, arrival, messageId, subject(part)).id);
    const id = addCheck(store, {
      mails,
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
      report: original ? stubs[Number(fails)] : largeReport(runs / 4, fails),
    });
    for (const one of mails) store.mails.assembled(one, id);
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
      [report?.runs[0]?.log ?? "none"]: failingLog(),
      [FAILING_LOG]: failingLog(),
    });
    return id;
  };
  const { title } = sampleReport().series;
  add("test-lib: rework the trace", 1, gitSizedReport());
  const largest = add("test-lib: rework the trace", 2, gitSizedReport());
  add(title, 1, { ...largeReport(50, true), tree: digest(1), findings: [sampleFailure()] });
  const failing = add(title, 2, largeReport(50, true));
  const passing = add(title, 3, largeReport(50, false));
  store.rangeDiffs.add(largest, largest - 1, RANGE_DIFF.repeat(2 ** 17 / RANGE_DIFF.length));
  store.rangeDiffs.add(failing, failing - 1, `${RANGE_DIFF}-: > 3: doc: say so`);
  // Nearly the most that a run may print.
  writeFiles(logDirectory(settings, largest), { [FAILING_LOG]: failingLog(3300) });
  add("object-file: split up the write path", 4, sampleReport({ verdict: "error", reason: "no room" }));
  store.jobs.start(add("fetch: prune before following tags", 2));
  add("t1400: modernise", 1);
  writeFlakes(settings.state, Math.min(100, Math.ceil(total / 2)));
  return { largest, failing, passing };
}
