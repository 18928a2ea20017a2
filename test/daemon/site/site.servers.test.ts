import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, expect, test, vi } from "vitest";
import type { Check } from "../../../src/check/types.js";
import { statusOf } from "../../../src/cli/operator/status-json.js";
import { statusText } from "../../../src/cli/operator/status-text.js";
import { listMail, listSeries, openRig, passes, startDaemon } from "../../support/daemon.js";
import { patchBody } from "../../support/mail.js";
import { BRANCH, failingReport, sampleAdvice, sampleFailure, sampleRuns } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const MARKUP = '<img src=x onerror="document.title=1"><script>document.title=2</script>';
const TITLE = "branch: check the type of --merged";
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
afterAll(() => browser.close());

const check: Check = async (submission, context, options) => {
  if (submission.kind !== "mail" || submission.series.title !== TITLE) return passes(submission, context);
  const logs = writeFiles(options?.logDir as string, {
    failed: `\x1b[31m${MARKUP}\r\nlast line\n`,
  });
  symlinkSync(join(writeFiles(scratch(), { private: "private" }), "private"), join(logs, "link"));
  const runs = sampleRuns({
    [`${BRANCH} default`]: { log: "link" },
    [`${BRANCH} sha256`]: { passed: 194, failed: 1, log: "failed" },
    [`${BRANCH} reftable`]: { log: "../../patchtap.sqlite" },
  });
  return failingReport({
    runs,
    findings: [sampleFailure(), sampleAdvice()],
    remarks: ["It said smtp-s3cret."],
  });
};

test("from the front page to a report to its log, everything stays text", async () => {
  vi.stubEnv("SMTP_PASSWORD", "smtp-s3cret");
  const smtp = { host: "127.0.0.1", port: 9, user: "bot", passwordEnv: "SMTP_PASSWORD" };
  const daemon = await startDaemon(
    { reply: { mode: "live", retry: "1h", smtp }, queue: { perAuthor: 1 } },
    { pipeline: { check } },
  );
  daemon.deliver(
    ...listSeries("a", 3, { title: TITLE, version: 2 }),
    listMail({ id: "b", subject: `[PATCH] ${MARKUP}`, from: '"<b>Bold</b>" <b@example.org>' }),
    listMail({ id: "c", subject: "[PATCH] doc: fix a typo", body: patchBody("README") }),
    listMail({ id: "d", subject: "[PATCH] t0001: use test_path_is_file" }),
  );
  await daemon.waitFor(() => daemon.items().length === 2);

  const page = await browser.newPage({ viewport: { width: 1100, height: 700 } });
  const complaints: string[] = [];
  page.on(
    "console",
    (message) => /favicon/.test(message.text() + message.location().url) || complaints.push(message.text()),
  );
  await page.goto(daemon.site);
  expect(await page.locator("tbody td:first-child").allInnerTexts()).toEqual(["queued", "pass", "fail"]);
  expect(await page.getByRole("link", { name: MARKUP }).count()).toBe(1);
  expect(await page.locator("img, script, b").count()).toBe(0);

  await page.getByRole("searchbox").fill("--merged");
  await page.keyboard.press("Enter");
  await page.waitForURL("**/?q=--merged");
  expect(await page.locator("tbody tr").count()).toBe(1);
  await page.getByRole("link", { name: TITLE }).click();
  await page.waitForURL("**/reports/1");
  expect(await page.locator(".grid tbody tr").count()).toBe(12);
  expect(await page.locator("main").innerText()).toMatch(/breaks (one|1) test[\s\S]*It said \[secret\]\./);
  expect(daemon.letters()[0].text).not.toContain("s3cret");
  await page.setViewportSize({ width: 380, height: 700 });
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(380);
  expect(complaints).toEqual([]);

  await page.getByRole("link", { name: "FAIL 194/195" }).click();
  await page.waitForURL("**/logs/2.html#failure");
  expect(await page.locator("pre span").allTextContents()).toEqual([`^[[31m${MARKUP}^M\n`, "last line\n"]);
  await page.getByRole("link", { name: "Plain text" }).click();
  await page.waitForURL("**/logs/2");
  expect(await page.locator("body").innerText()).toBe(`^[[31m${MARKUP}^M\nlast line\n`);

  const missing = [
    "/reports/1/logs/1",
    "/reports/1/logs/1.html",
    "/reports/1/logs/3",
    "/reports/1/logs/x",
    "/reports/x/logs/1",
    "/reports/99",
    "/reports/4.json",
  ];
  for (const path of missing) expect((await fetch(daemon.site + path)).status, path).toBe(404);
  expect((await fetch(`${daemon.site}/reports/1`, { method: "DELETE" })).status).toBe(404);
  const metrics = await (await fetch(`${daemon.site}/metrics`)).text();
  for (const line of [
    'jobs{state="queued"} 1',
    'checks{verdict="fail"} 1',
    'outbox{state="pending"} 2',
    'up{part="maildir"} 1',
  ]) {
    expect(metrics).toContain(`\npatchtap_${line}\n`);
  }
});

test("a sender's line breaks and escapes stay on one harmless line of `bot status` and of the log", async () => {
  const rig = openRig();
  const hostile = "=?utf-8?q?a=0Ab=1B[2Jc=C2=9Bd=E2=80=AEe?=";
  await rig.feed(listMail({ id: "a", subject: `[PATCH] ${hostile}`, from: `${hostile} <a@example.org>` }));
  expect(statusText(await statusOf(rig.service))).toContain("a b^[[2Jc<U+009B>d<U+202E>e\n");
  expect(rig.lines).toEqual([expect.stringMatching(/^[ -~]+\n$/)]);
});

test("/healthz fails once a source has been in trouble for long", async () => {
  let time = Date.now();
  const daemon = await startDaemon(
    { sources: { publicInbox: { url: "http://127.0.0.1:9/list" } } },
    { now: () => time },
  );
  time += 11 * 60_000;
  const response = await fetch(`${daemon.site}/healthz`);
  expect([response.status, await response.json()]).toMatchObject([
    503,
    { parts: { "public-inbox": "failing" } },
  ]);
});
