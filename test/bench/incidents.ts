// Replays real breakages, each as the range first^..last, and says whether the bot finds it at its culprit.
// Usage: npm run build && npx tsx test/bench/incidents.ts CLONE INCIDENTS.tsv [CLASS_PATTERN] [--state DIR] [--logs DIR]
//          [-- FLAGS_OF_BOT_CHECK]
// --culprit PATTERN picks rows by their culprit. For a quicker run, --narrow switches off the static jobs of other
// classes, and --skip A,B the jobs and variants that it names.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { loadProfile } from "../../src/config/profiles.js";
import type { Finding, Report } from "../../src/report/types.js";

const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(import.meta.dirname, "../../dist/cli/main.js");
const NOWHERE = "http://127.0.0.1:9";

/** The classes that `bot lint` can see, each with the rules that count. Any other needs `bot check`. */
const STATIC: [RegExp, RegExp][] = [
  [/^t-lint/, /^(chainlint|non-portable-shell|greplint|duplicate-numbers|executable|file-names|meson$)/],
  [/^meson/, /^(meson|doc-lists)/],
  [/^doc/, /^(doc-|meson)/],
  [/^(O2|optimi[sz])/, /^O2$/],
  [/^fuzz/, /^fuzzers$/],
  // Without the tool the test is skipped, so only reading it can show a fault.
  [/^optional-tool/, /^(chainlint|shell-syntax)$/],
  ...["clang", "32-bit", "sparse", "hdr-check", "coccinelle", "whitespace"].map((name): [RegExp, RegExp] => [
    new RegExp(`^${name}`),
    new RegExp(`^${name}$`),
  ]),
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    state: { type: "string" },
    logs: { type: "string" },
    culprit: { type: "string", default: "" },
    narrow: { type: "boolean" },
    skip: { type: "string", default: "" },
  },
});
// A clash needs a second topic, and a flake needs luck.
const [clone, table, classes = "^(?!clash|flake)", ...checkFlags] = positionals;
if (!clone || !table) throw new Error("give the path of a clone and of the table");

function readRows(file: string): Record<string, string>[] {
  const [head = [], ...rows] = readFileSync(file, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  return rows.map((row) => Object.fromEntries(head.map((name, at) => [name, row[at] ?? ""])));
}

function runBot(command: string, range: string, state: string, flags: string[]): Report | string {
  const args = [
    MAIN,
    command,
    range,
    "--repo",
    resolve(clone),
    "--profile",
    "git",
    "--state",
    state,
    ...flags,
  ];
  const options = { encoding: "utf8", maxBuffer: 1 << 28 } as const;
  const { stdout, stderr } = spawnSync(process.execPath, [...args, "--format", "json"], options);
  return stdout.startsWith("{") ? JSON.parse(stdout) : stderr.trim();
}

/** A configuration that reaches no other machine, without the jobs that the flags switch off. */
function configFor(rules: RegExp | undefined, state: string): string {
  const others = Object.keys(loadProfile("git").ciJobs.jobs).filter((name) => !rules?.test(name));
  const off = [...values.skip.split(",").filter(Boolean), ...(values.narrow ? others : [])];
  const config = {
    list: { archive: NOWHERE },
    github: { apiUrl: NOWHERE },
    clashes: { enabled: false },
    ciJobs: Object.fromEntries(off.map((name) => [name, false])),
  };
  const file = join(state, `incidents-${process.pid}.yaml`);
  mkdirSync(state, { recursive: true });
  writeFileSync(file, JSON.stringify(config));
  return file;
}

function replay(row: Record<string, string>, state: string): boolean {
  const range = `${row.first}^..${row.last}`;
  const rules = STATIC.find(([name]) => name.test(row.class))?.[1];
  const logDir = values.logs && join(values.logs, `${row.class}-${row.culprit}`);
  const began = performance.now();
  const flags = ["--config", configFor(rules, state), ...(logDir ? ["--logs", logDir] : [])];
  const report = rules
    ? runBot("lint", range, state, flags)
    : runBot("check", range, state, [...flags, ...checkFlags]);
  const seconds = ((performance.now() - began) / 1000).toFixed(0);
  if (logDir) {
    mkdirSync(logDir, { recursive: true });
    writeFileSync(join(logDir, "report.json"), JSON.stringify(report, null, 2));
  }

  const commits = execFileSync("git", ["-C", clone, "rev-list", "--reverse", range], {
    encoding: "utf8",
  }).split("\n");
  const blamed = ({ patch }: Finding): string =>
    commits[(patch ?? 0) - 1]?.slice(0, row.culprit.length) ?? "none";
  const counts = ({ status, kind, rule }: Finding): boolean =>
    status === "new" && (rules ? rules.test(rule ?? "") : kind === "test" || kind === "build");
  const findings = typeof report === "string" ? [] : report.findings.filter(counts);
  const hit = findings.find((found) => blamed(found) === row.culprit);
  const shown = hit ?? findings[0];
  const verdict = typeof report === "string" ? report : (report.reason ?? report.verdict);
  const what = shown ? `${shown.rule ?? shown.kind} ${shown.file}:${shown.line ?? ""}` : verdict;
  const found = hit ? "yes" : shown ? "elsewhere" : "no";
  console.log([row.class, found, shown ? blamed(shown) : "", row.culprit, seconds, what].join("\t"));
  return hit !== undefined;
}

const state = values.state ?? mkdtempSync(join(tmpdir(), "incidents-"));
try {
  const rows = readRows(table).filter(
    (row) => new RegExp(classes).test(row.class) && new RegExp(values.culprit).test(row.culprit),
  );
  console.log(["class", "found", "blamed", "culprit", "seconds", "finding"].join("\t"));
  const hits = rows.filter((row) => replay(row, state));
  console.log(`${hits.length} of ${rows.length} found at the culprit`);
} finally {
  if (!values.state) rmSync(state, { recursive: true, force: true });
}
