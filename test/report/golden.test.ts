import { describe, expect, test } from "vitest";
import { render } from "../../src/report/render.js";
import { CASES } from "./cases.js";

const EXTENSIONS = { text: "txt", mail: "mail", markdown: "gfm", tap: "tap" } as const;
const options = {
  footer: ['An automatic check. Reply "#bot stop" to hear no more.'],
  fullCheck: "bot check --no-quick --state /home/author/state topic",
};

// After a deliberate change: npx vitest run test/report/golden --update
describe.each(Object.entries(CASES))("%s", (name, report) => {
  test.each(Object.keys(EXTENSIONS) as (keyof typeof EXTENSIONS)[])("as %s", async (format) => {
    // One passing run shows how they all read in TAP.
    const runs = report.runs.filter(
      (run) => format !== "tap" || run.failed || run.problem || run === report.runs[0],
    );
    const text = render({ ...report, runs }, format, options);
    await expect(text).toMatchFileSnapshot(`golden/${name}.${EXTENSIONS[format]}`);
  });
});

test.each(["pass", "quick-pass", "advice"])("%s with --verbose", async (name) => {
  const text = render(CASES[name], "text", { ...options, verbose: true });
  await expect(text).toMatchFileSnapshot(`golden/${name}.verbose`);
});
