import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { commentBody } from "../../../src/forges/github/post/comment.js";
import { CASES } from "../../report/cases.js";
import { markdownToHtml } from "../../support/html.js";
import { sampleFailure } from "../../support/reports.js";

const STYLE = `body { font: 14px/1.5 sans-serif; margin: 16px } article { width: 800px; padding: 0 16px; margin-bottom: 16px;
  border: 1px solid #ccd; border-radius: 6px } code { background: #eef0f2; font-size: 85% } pre { background: #eef0f2;
  padding: 12px; overflow: auto } table { border-collapse: collapse } td, th { border: 1px solid #ccd; padding: 4px 12px }`;

// PATCHTAP_SCREENSHOT=comment.png keeps a picture of it.
test("in a browser a comment folds its output, and hostile text stays text", async () => {
  const excerpt = "```\n</details><h1>@everyone</h1>\n<img src=x>";
  const hostile = sampleFailure({ patch: 3, title: "`a` | <b>@bob</b> #1", excerpt });
  const reports = [{ ...CASES.several, findings: [...CASES.several.findings, hostile] }, CASES.pass];
  const links = {
    archive: "https://archive.example.org/git",
    reportUrl: "https://bot.example.org/reports/1",
  };
  const articles = reports.map((report) => {
    const body = commentBody(report, { ...links, checkName: "patchtap", head: null, retests: true });
    return `<article>${markdownToHtml(body)}</article>`;
  });
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 870, height: 600 }, offline: true });
  await page.setContent(`<style>${STYLE}</style>${articles.join("")}`);

  const folded = page.locator("details", { hasText: "@everyone" });
  expect(await folded.locator("pre").isVisible()).toBe(false);
  await folded.locator("summary").click();
  expect((await folded.locator("pre").innerText()).trimEnd()).toBe(excerpt);
  expect(await page.locator("h1, img, b").count()).toBe(0);
  expect(await page.locator("article > table:visible").count()).toBe(2);
  const path = process.env.PATCHTAP_SCREENSHOT;
  if (path) await page.screenshot({ path, fullPage: true });
});
