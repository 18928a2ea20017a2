import fc from "fast-check";
import { expect, test } from "vitest";
import { checkRunOf } from "../../../src/forges/github/post/check-run.js";
import { commentBody } from "../../../src/forges/github/post/comment.js";
import { hostileReport } from "../../support/hostile.js";
import { readMarkdown } from "../../support/html.js";

const RUNS = { seed: 7, numRuns: Number(process.env.PATCHTAP_PROPERTY_RUNS ?? 150) };
const archive = "https://archive.example.org/git";
const reportUrl = "https://bot.example.org/reports/1";

test("a comment keeps its marker, links and footer, and gains no others", () => {
  fc.assert(
    fc.property(hostileReport, (report) => {
      const body = commentBody(report, {
        checkName: "patchtap",
        head: null,
        archive,
        reportUrl,
        retests: true,
      });
      const { comments, links, prose, paths } = readMarkdown(body);
      expect(comments).toEqual([" patchtap: patchtap "]);
      expect(links.pop()).toBe(reportUrl);
      expect(links.length).toBeLessThanOrEqual(1);
      for (const link of links) expect(new URL(link).origin).toBe("https://archive.example.org");
      expect(prose).not.toMatch(/[@#<]/);
      expect(paths.slice(-2)).toEqual(["hr", "p"]);
    }),
    RUNS,
  );
});

test("a check stays within GitHub's limits", () => {
  fc.assert(
    fc.property(hostileReport, (report) => {
      const { title, annotations } = checkRunOf(report, "patchtap", reportUrl);
      for (const line of [title, ...annotations.map((one) => one.title)]) expect(line).toMatch(/^.{0,255}$/);
      for (const { path, message } of annotations) expect([path, message]).not.toContain("");
    }),
    RUNS,
  );
});
