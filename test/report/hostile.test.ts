import fc from "fast-check";
import { expect, test } from "vitest";
import { plainLine, plainText } from "../../src/report/escape-controls.js";
import { headline } from "../../src/report/headline.js";
import { FORMATS, render } from "../../src/report/render.js";
import { hostileReport, hostileText } from "../support/hostile.js";
import { readMarkdown } from "../support/html.js";
import { failingReport, sampleFailure } from "../support/reports.js";

const RUNS = { seed: 20, numRuns: Number(process.env.PATCHTAP_PROPERTY_RUNS ?? 200) };
const CONTROL = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069\u2028\u2029]|\p{Cs}/u;

test("control characters are spelt out, not dropped", () => {
  expect(plainText("a\r\n\tb\x1b[31m\x7f\x9b\u202e")).toBe("a^M\n\tb^[[31m^?<U+009B><U+202E>");
  expect(plainLine(" one\r\n\ttwo ")).toBe("one two");
  expect(plainLine("Ævar 漢 می\u200cخواهم")).toBe("Ævar 漢 می\u200cخواهم");
});

test("no format lets a control character through", () => {
  fc.assert(
    fc.property(hostileReport, (report) => {
      for (const format of FORMATS) expect(render(report, format)).not.toMatch(CONTROL);
      expect(headline(report)).toMatch(/^[^\n]+\.$/);
    }),
    RUNS,
  );
});

test("JSON parses back to the report", () => {
  fc.assert(
    fc.property(hostileReport, (report) => {
      expect(JSON.parse(render(report, "json"))).toEqual(JSON.parse(JSON.stringify(report)));
    }),
    RUNS,
  );
});

test("mail holds nothing for a tool to harvest or obey", () => {
  fc.assert(
    fc.property(hostileReport, hostileText, (report, footer) => {
      const lines = render(report, "mail", { footer: ["A bot.", footer] }).split("\n");
      expect(lines.filter((line) => line === "-- ")).toHaveLength(1);
      for (const line of lines.filter((one) => one !== "-- ")) {
        expect(line).not.toMatch(/^(\S+:\s|---|\+\+\+|@@|diff |From |<|_)/);
        // b4 reads trailers and diffstats at any indentation.
        expect(line).not.toMatch(
          /^\s*(\w\S+:\s+.*\S+@\S+\.\S+|(fixes|link|\S+-by):|\d+ file.*\d+ insertion)/i,
        );
        expect(line).not.toMatch(/^\s*(#bot|```)/);
      }
    }),
    RUNS,
  );
});

const OWN_ELEMENTS =
  /^((h3|h4|p|ul|ul li|pre|details pre|table( t(head|body)( tr( t[hd]( strong)?)?)?)?)( code)?|details( summary)?|hr)$/;

test("Markdown gets no element, link, mention or reference from the sender", () => {
  fc.assert(
    fc.property(hostileReport, (report) => {
      const seen = readMarkdown(render(report, "markdown", { footer: ["The end"] }));
      expect(seen.paths.filter((path) => !OWN_ELEMENTS.test(path))).toEqual([]);
      expect(seen.paths.filter((path) => path === "h3" || path === "hr")).toEqual(["h3", "hr"]);
      expect([...seen.links, ...seen.comments]).toEqual([]);
      expect(seen.prose).not.toMatch(/[@#<`$|]|gh-\d|:\w+:/i);
      expect(seen.paths.slice(-2)).toEqual(["hr", "p"]);
      expect(seen.prose.trimEnd()).toMatch(/\nThe end$/);
    }),
    RUNS,
  );
});

test("Markdown shows a title, a log and a command as they are", () => {
  fc.assert(
    fc.property(hostileText, hostileText, (inTitle, inLog) => {
      const [title, log] = [`a${inTitle}z`, `a${inLog}z`];
      const report = failingReport({ findings: [sampleFailure({ title, excerpt: log, reproduce: log })] });
      const { code } = readMarkdown(render(report, "markdown"));
      if (plainLine(title).length <= 200) expect(code).toContain(plainLine(title));
      if (plainText(log).length <= 200)
        expect(code.filter((text) => text === `${plainText(log)}\n`)).toHaveLength(2);
    }),
    RUNS,
  );
});
