import fc from "fast-check";
import { expect, test } from "vitest";
import { MAIL_WIDTH } from "../../src/report/formats/wrap.js";
import { headline } from "../../src/report/headline.js";
import { render } from "../../src/report/render.js";
import type { Report, Run } from "../../src/report/types.js";
import { sampleAdvice, sampleFailure, sampleReport, sampleRun, VARIANTS } from "../support/reports.js";

const RUNS = { seed: 32, numRuns: Number(process.env.PATCHTAP_PROPERTY_RUNS ?? 200) };
const JOBS = ["leaks", "asan-ubsan", "breaking-changes"];
const ALL = [...VARIANTS, ...JOBS];

const scripts = (failing: fc.Arbitrary<number>) =>
  fc.array(
    fc.record({
      name: fc.constantFrom("a", "branch", "sparse-checkout-compatibility"),
      own: fc.boolean(),
      tests: fc.integer({ min: 4, max: 900 }),
      failing,
      variants: fc.oneof(fc.constant(VARIANTS), fc.subarray(ALL)),
    }),
    { minLength: 1, maxLength: 25, size: "max" },
  );

/** Reports as a check writes them: each test that fails is one finding, and what did not run is listed. */
const reports = (failing: fc.Arbitrary<number>): fc.Arbitrary<Report> =>
  fc
    .record({ chosen: scripts(failing), quick: fc.boolean(), cut: fc.boolean() })
    .map(({ chosen, quick, cut }) => {
      const all = chosen.map((one, at) => ({ ...one, script: `t/t${1000 + at}-${one.name}.sh` }));
      const findings = all.flatMap(({ script, variants, failing }) =>
        Array.from({ length: variants.length > 0 ? failing : 0 }, (_, at) =>
          sampleFailure({ script, file: script, variants, test: at + 1 }),
        ),
      );
      return sampleReport({
        ...(quick && { quick }),
        verdict: findings.length > 0 ? "fail" : "pass",
        variants: ALL,
        selection: all.map(({ script, own, variants }) => ({
          script,
          own: own && variants.length > 0,
          reason: "",
        })),
        runs: all.flatMap(({ script, variants, tests, failing }) =>
          variants.map((variant) => sampleRun({ script, variant, passed: tests - failing, failed: failing })),
        ),
        unrun: all
          .map(({ script, variants }) => ({
            script,
            variants: VARIANTS.filter((name) => !variants.includes(name)),
            reason: "no time",
          }))
          .filter(({ variants }) => (quick || cut) && variants.length > 0),
        ciJobs: JOBS.map((name) => ({ name, status: "passed", reason: null, seconds: 1 })),
        findings,
      });
    });
const passes = reports(fc.constant(0));
const anyReport = fc.oneof(passes, reports(fc.constantFrom(0, 0, 0, 1, 3)));

function tableOf(text: string, format: string): string[][] {
  const block = text.split("\n\n").find((part) => part.includes("Tests passed")) ?? "";
  const lines = block.split("\n").filter((line) => line && !line.includes("---"));
  return lines.map((line) =>
    format === "markdown" ? line.replace(/[`*]/g, "").slice(2, -2).split(" | ") : line.trim().split(/ {2,}/),
  );
}

const numberIn = (text: string, pattern: RegExp) => Number(pattern.exec(text)?.[1]?.replace("one", "1") ?? 0);
const total = (runs: Run[], field: "passed" | "failed") => runs.reduce((sum, run) => sum + run[field], 0);

test.each(["text", "mail", "markdown"] as const)(
  "prose, table and JSON have the same numbers, in %s",
  (format) => {
    const property = fc.property(anyReport, fc.boolean(), (report, verbose) => {
      const json: Report = JSON.parse(render(report, "json"));
      const text = render(report, format, { verbose });
      const [[, ...columns] = [], ...rows] = tableOf(text, format);
      const prose = text.replace(/\s+/g, " ");
      const isRowOf = (name: string, run: Run) => run.script.startsWith(`t/${name}`);
      const others = json.runs.filter((run) => !rows.some(([name]) => isRowOf(name, run)));

      const full = [["Tests passed", ...columns]];
      let inTable = 0;
      for (const [name] of rows) {
        const shared = numberIn(name, /^(\d+) (more )?scripts$/);
        const runs = shared ? others : json.runs.filter((run) => isRowOf(name, run));
        expect(new Set(runs.map(({ script }) => script)).size).toBe(shared || 1);
        inTable += shared || 1;
        const expected = columns.map((variant) => {
          const some = runs.filter((run) => run.variant === variant);
          const [passed, failed] = [total(some, "passed"), total(some, "failed")];
          if (some.length === 0) return "not run";
          const part = some.length < (shared || 1) ? ` in ${some.length}` : "";
          return failed > 0 ? `${failed} FAILED` : `${passed}/${passed}${part}`;
        });
        full.push([name, ...expected]);
      }
      const width = full[0].reduce(
        (sum, _, at) => sum + 2 + Math.max(...full.map((row) => row[at].length)),
        0,
      );
      // Only a table that is too wide for a mail loses its totals, and a terminal's verbose one never does.
      const isCut = width > MAIL_WIDTH && !(verbose && format === "text");
      expect(rows).toEqual(
        full.slice(1).map((row) => row.map((cell) => (isCut ? cell.replace(/\/\d+/, "") : cell))),
      );
      expect(inTable).toBe(new Set(json.runs.map(({ script }) => script)).size);
      for (const { variant, failed } of json.runs) if (failed) expect(columns).toContain(variant);
      if (json.verdict === "pass") expect(numberIn(prose, /passes (\w+) test script/)).toBe(inTable);
      else expect(numberIn(prose, /breaks (\w+) test/)).toBe(json.findings.length);
    });
    fc.assert(property, RUNS);
  },
);

test("a script is not both run and not run, and the scripts that are named and counted add up", () => {
  const property = fc.property(passes, (report) => {
    const items =
      render(report, "text", { verbose: true })
        .replace(/\n {4}/g, " ")
        .match(/^ {2}\* t.*/gm) ?? [];
    const ran = new Set(report.runs.map(({ script }) => script));
    let listed = 0;
    for (const item of items) {
      const names = item.match(/t\d+\S+\.sh/g) ?? [];
      for (const name of names) expect(ran.has(`t/${name}`)).toBe(/ variants? \(/.test(item));
      listed += names.length + numberIn(item, /and (\d+) more/);
    }
    expect(listed).toBe(report.unrun.length);
  });
  fc.assert(property, RUNS);
});

test("a pass has ten lines at most, and only a whole one is green", () => {
  const property = fc.property(passes, (report) => {
    const mail = render(report, "mail", { reportUrl: "https://bot.example.org/reports/41" });
    const isCut = !report.quick && report.unrun.length > 0;
    // What was cut is named, and that takes the lines that it needs.
    const lines = mail.replace(/^Not run:\n( .*\n)+/m, "").split("\n");
    expect(lines.filter(Boolean).length).toBeLessThanOrEqual(10);
    expect(/quick check/.test(headline(report))).toBe(report.quick === true);
    expect(/cut short/.test(headline(report))).toBe(isCut);
    expect(render(report, "markdown").includes("\u2705")).toBe(
      !report.quick && !isCut && report.runs.length > 0,
    );
  });
  fc.assert(property, RUNS);
});

test("the places of a repeated point add up, though several patches touch one line", () => {
  const place = fc.record({ file: fc.constantFrom("a.c", "b.c"), line: fc.integer({ min: 1, max: 12 }) });
  const property = fc.property(fc.array(place, { minLength: 1, maxLength: 40, size: "max" }), (places) => {
    const prose = render(sampleReport({ findings: places.map(sampleAdvice) }), "mail").replace(/\s+/g, " ");
    const others = new Set(places.map(({ file, line }) => `${file}:${line}`)).size - 1;
    const list = /more places? \((.*?)\)/.exec(prose)?.[1] ?? "";
    const named = list.match(/\d+/g)?.length ?? 0;
    expect(numberIn(prose, /goes for (\w+) more place/)).toBe(others);
    expect(named).toBeLessThanOrEqual(others);
    expect(list.startsWith("such as")).toBe(named < others);
  });
  fc.assert(property, RUNS);
});
