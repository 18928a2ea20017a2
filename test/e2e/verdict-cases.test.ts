import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { isFault } from "../../src/report/finding.js";
import { render } from "../../src/report/render.js";

const folder = process.env.PATCHTAP_CASES;
const casesIn = (kind: string) =>
  Object.entries(JSON.parse(readFileSync(join(folder, kind, "expected.json"), "utf8"))).map(
    ([name, expected]) => [`${kind}/${name}`, expected],
  );
const cases = Object.fromEntries(folder ? ["verdict", "judging", "checkout"].flatMap(casesIn) : []);

function runCase(name: string) {
  const env = { ...process.env, BOT: `${process.execPath} ${process.env.PATCHTAP_TEST_MAIN}` };
  const args = ["run-verdict-case", `${name}.sh`, "--format", "json"];
  return new Promise<string>((resolve, reject) => {
    execFile("sh", args, { cwd: folder, env }, (error, stdout) => (stdout ? resolve(stdout) : reject(error)));
  });
}

describe("the shared cases", () => {
  it("are there", (context) => {
    context.skip(!folder, "PATCHTAP_CASES is not set");
    expect(Object.keys(cases)).not.toEqual([]);
  });

  // One at a time, since some have time limits of a few seconds.
  it.each(Object.keys(cases))("%s", async (name) => {
    const { verdicts, blamed, mended, says, textLacks, remark, unrun } = cases[name];
    const report = JSON.parse(await runCase(name));
    const text = render(report, "text", {}).replace(/\s+/g, " ");
    const faults = report.findings.filter(isFault);
    expect(verdicts, text).toContain(report.verdict);
    if (blamed) expect([...new Set(faults.map(({ patch }) => patch))].sort(), text).toEqual(blamed);
    for (const fault of mended === undefined ? [] : faults) expect(fault.mended ?? false, text).toBe(mended);
    if (says) expect(text).toContain(says);
    if (textLacks) expect(text).not.toContain(textLacks.replace("mends", "fixes"));
    if (remark) expect(report.remarks).not.toEqual([]);
    if (unrun) expect(report.unrun).not.toEqual([]);
  });
});
