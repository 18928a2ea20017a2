import { spawnSync } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { excerpt } from "../../src/report/blocks.js";
import { headline } from "../../src/report/headline.js";
import { FULL_DETAIL } from "../../src/report/outline.js";
import { render } from "../../src/report/render.js";
import type { BaseSummary, Report } from "../../src/report/types.js";
import { sum } from "../../src/util/collections.js";
import { hostileReport } from "../support/hostile.js";
import { BRANCH, failingReport, sampleAdvice, sampleFailure, sampleRun } from "../support/reports.js";
import { scratch, writeFiles } from "../support/scratch.js";
import { CASES } from "./cases.js";

const many = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
const unwrapped = (text: string) => text.replace(/\s+/g, " ");

describe("each reader", () => {
  const fullCheck = `bot check --no-quick --repo /home/author/src/git ${"a".repeat(50)}@example.org`;

  test("how the scripts were chosen is said of a pass, and not of a failure", () => {
    const said = { remarks: ["No script was found for a.c."], remarkKinds: ["plan" as const] };
    expect(render({ ...CASES.pass, ...said }, "mail")).toContain("No script was found");
    expect(render(failingReport(said), "mail")).not.toContain("No script was found");
  });

  test("only a terminal is told what was reused", () => {
    const report = { ...CASES.pass, reused: { builds: 1, checks: 0, runs: 12 } };
    expect(render(report, "text")).toContain("Reused from earlier checks: one build and 12 runs.");
    expect(render(report, "mail")).not.toContain("Reused");
  });

  test("a terminal gets flags and paths, with the command on one line", () => {
    const text = render(CASES["quick-pass"], "text", { fullCheck });
    expect(text).toContain(`\n    ${fullCheck}\n`);
    expect(text).toContain("--dirty");
  });

  test.each(["mail", "markdown"] as const)("%s gets neither", (format) => {
    const base = { ...(CASES.pass.base as BaseSummary), method: "given" as const, why: "from --base" };
    for (const report of Object.values(CASES)) {
      const text = render({ ...report, base }, format, { fullCheck, verbose: true });
      expect(text).not.toMatch(/--(no-quick|dirty|verbose|base)|\/home\/|profile is/);
    }
  });

  test.each(["text", "mail", "markdown", "tap"] as const)(
    "%s keeps a warning among many remarks",
    (format) => {
      const remarks = [...many(50, () => "Something else."), "Patch 1 changes the harness."];
      const remarkKinds = [...many(50, () => "plan" as const), "harness" as const];
      expect(render({ ...CASES.pass, remarks, remarkKinds }, format)).toContain(
        "Patch 1 changes the harness.",
      );
    },
  );
});

function flood(filler: string): Report {
  const script = (index: number) => `t/t${index % 1000}-${filler}.sh`;
  return failingReport({
    runs: many(1000, (index) => sampleRun({ script: script(index), failed: 3 })),
    findings: many(3000, (index) =>
      sampleFailure({
        kind: index % 10 === 9 ? "advice" : "test",
        status: (["new", "flaky", "preexisting"] as const)[index % 3],
        addedBySeries: index % 2 === 0,
        script: script(index),
        rule: `rule-${index}`,
        title: filler,
        message: filler,
        excerpt: index < 50 ? `${filler}\n`.repeat(200) : filler,
      }),
    ),
    remarks: many(100, () => filler),
    skippedOwn: many(100, (index) => ({ script: script(index), title: filler, reason: filler })),
    unrun: many(100, (index) => ({
      script: script(index),
      variants: ["default"],
      reason: `${index} ${filler}`,
    })),
    proofs: many(100, (index) => ({ patch: 1, script: script(index), titles: [filler] })),
  });
}

describe("however much failed", () => {
  test.each(
    ["short", "漢字 ".repeat(300), "\x1b @".repeat(300)].map(
      (filler) => [filler.length, flood(filler)] as const,
    ),
  )("mail and Markdown stay small, and say what they left out (%i)", (_, report) => {
    const mail = render(report, "mail", { footer: many(50, () => "漢".repeat(999)) });
    expect(Buffer.byteLength(mail.replaceAll("\n", "\r\n"))).toBeLessThan(20_000);
    expect(unwrapped(mail)).toContain("breaks 900 tests");
    expect(unwrapped(mail)).toContain("left out");
    expect(Buffer.byteLength(render(report, "markdown"))).toBeLessThan(60_000);
  });

  test("the failures shown, listed and left out add up", () => {
    const mail = render(failingReport({ findings: many(100, (test) => sampleFailure({ test })) }), "mail");
    const rest = Number(/and (\d+) more, left out/.exec(mail)?.[1]);
    expect((mail.match(/^ {2}not ok|^ {2}\* t\//gm)?.length ?? 0) + rest).toBe(100);
  });

  test("one script does not crowd out another", () => {
    const last = sampleFailure({ script: "t/t9-last.sh", excerpt: "the last script's output" });
    const findings = [...many(100, (test) => sampleFailure({ test })), last];
    expect(render(failingReport({ findings }), "mail")).toContain("the last script's output");
  });

  test("output that is cut keeps its command, its status and a diff's first change, and counts the rest", () => {
    const lengths = fc.tuple(fc.nat(80), fc.nat(80), fc.integer({ min: 3, max: 30 }));
    const property = fc.property(lengths, ([before, after, excerptLines]) => {
      const diff = ["@@ -1 +1,2 @@", " same", "+changed"];
      const lines = [
        "+ run",
        ...many(before, () => "noise"),
        ...diff,
        ...many(after, () => " same"),
        "status",
      ];
      const [{ lines: shown }] = excerpt(lines.join("\n"), { ...FULL_DETAIL, excerptLines });
      expect([shown[0], shown.at(-1), shown.includes("+changed")]).toEqual(["+ run", "status", true]);
      expect(shown.length).toBeLessThanOrEqual(excerptLines + 2);
      const standsFor = (line) => (line.includes("left out") ? Number(/\d+/.exec(line)?.[0] ?? 1) : 1);
      expect(sum(shown, standsFor)).toBe(lines.length);
    });
    fc.assert(property, { seed: 1 });
  });

  test("text shows every failure", () => {
    const text = render(failingReport({ findings: many(100, (test) => sampleFailure({ test })) }), "text");
    expect(text.match(/To reproduce/g)).toHaveLength(100);
  });
});

describe("mail", () => {
  test("all but output and commands is wrapped at 72 columns", () => {
    const lines = Object.values(CASES).flatMap((report) => render(report, "mail").split("\n"));
    expect(lines.filter((line) => line.length > 72 && !line.startsWith("    "))).toEqual([]);
  });

  test("a command is whole, or not there", () => {
    const withCommand = (reproduce: string) =>
      render(failingReport({ findings: [sampleFailure({ reproduce })] }), "mail");
    const long = `make && ${"GIT_TEST_SOMETHING='a  b' ".repeat(40)}./t1.sh`;
    expect(withCommand(long)).toContain(`\n    ${long}\n`);
    const endless = withCommand(long.repeat(30));
    expect(endless).not.toContain("GIT_TEST_SOMETHING");
    expect(endless).toContain("too long, left out");
  });

  test("advice is the best three points, and the rest are counted", () => {
    const findings = many(20, (index) => sampleAdvice({ rule: `rule-${index % 10}`, line: index }));
    const best = sampleAdvice({ rule: "leftover-debug", message: "The best point." });
    const mail = render({ ...CASES.pass, findings: [...findings, best] }, "mail");
    expect(mail.match(/Write instead/g)).toHaveLength(3);
    expect(mail.split("Write instead")[0]).toContain("The best point.");
    expect(mail).toContain("8 more suggestions are left out");
  });

  test("only a web address is linked", () => {
    expect(render(CASES.pass, "mail", { reportUrl: "https://bot.example.org/r/1" })).toContain(
      "\nLogs and details: https://bot.example.org/r/1\n",
    );
    expect(render(CASES.pass, "markdown", { reportUrl: "javascript:alert(1)" })).not.toContain("javascript");
  });
});

describe("claims", () => {
  test("nothing is said of the base unless the finding says it", () => {
    const report = failingReport({ findings: [sampleFailure({ onBase: undefined })] });
    expect(unwrapped(render(report, "mail"))).not.toContain("on the base");
  });

  test("a failure is not tied to a variant when no other one ran", () => {
    const findings = [sampleFailure({ variants: ["default"], variables: [], environment: {} })];
    const report = failingReport({ findings, runs: [sampleRun({ failed: 1 })] });
    expect(headline(report)).toBe("Patch 2/3 of v2 breaks one test.");
  });

  test("the table of a whole suite fits a mail", () => {
    const variants = ["default", "sha256", "reftable", "test-vars"];
    const runs = many(1000, (at) =>
      variants
        .slice(0, at < 200 ? 4 : 1)
        .map((variant) => sampleRun({ script: `t/t${at}-x.sh`, variant, passed: 60 })),
    ).flat();
    expect(render({ ...CASES.pass, variants, runs, selection: [] }, "mail")).toContain(
      "\n  1000 scripts  60000    12000 in 200  12000 in 200  12000 in 200\n",
    );
  });

  test("a pass in which every test was skipped is not called one", () => {
    const runs = [sampleRun({ script: BRANCH, passed: 0, skippedAll: "no svn" })];
    expect(headline({ ...CASES.pass, runs })).toBe(
      "v2 of this series applies on master (1a3e64c6c4), but every test was skipped.",
    );
  });

  test.each(["text", "mail", "markdown", "tap"] as const)("an error blames nobody, as %s", (format) => {
    const report: Report = { ...CASES.several, verdict: "error", reason: "the disk is full" };
    expect(render(report, format)).not.toMatch(/fail|break|not ok|patch \d/i);
  });
});

test("colour adds nothing but colour", () => {
  const coloured = render(CASES.several, "text", { colour: true });
  expect(coloured).toContain("\x1b[31m");
  expect(stripVTControlCharacters(coloured)).toBe(render(CASES.several, "text"));
});

describe("prove", () => {
  const reports = [...Object.values(CASES), ...fc.sample(hostileReport, { seed: 2, numRuns: 120 })];
  function prove(...verdicts: string[]) {
    const chosen = reports.filter(({ verdict }) => verdicts.includes(verdict));
    const files = Object.fromEntries(chosen.map((report, index) => [`${index}.tap`, render(report, "tap")]));
    const cwd = writeFiles(scratch(), files);
    const result = spawnSync("prove", ["--exec", "cat", ...Object.keys(files)], { cwd, encoding: "utf8" });
    if (!verdicts.includes("error")) expect(result.stdout).not.toContain("Parse errors");
    return { ...result, files: chosen.length };
  }

  test("passes every pass and every skipped series", () => {
    expect(prove("pass", "skipped").status).toBe(0);
  });

  test("fails every failure", () => {
    const { status, stdout, files } = prove("fail");
    expect(status).toBe(1);
    expect(stdout.match(/^ {2}Failed tests?: +1\b/gm)).toHaveLength(files);
  });

  test("stops at an error", () => {
    const { status, stdout } = prove("error");
    expect(status).not.toBe(0);
    expect(stdout).toContain("Further testing stopped:  The bot could not finish");
  });
});
