import { expect, test } from "vitest";
import { openFlakeHistory } from "../../../src/check/verdict/flake-history.js";
import { logDirectory } from "../../../src/daemon/housekeeping.js";
import { listMail } from "../../support/daemon.js";
import { patchBody } from "../../support/mail.js";
import { sampleReport } from "../../support/reports.js";
import { writeFiles } from "../../support/scratch.js";
import { follow, isInView, PHONE, startBrowser } from "./browser.js";
import {
  FAILING_LOG,
  FLAKY_TITLE,
  failingLog,
  gitSizedReport,
  largeReport,
  scriptName,
} from "./large-report.js";
import { openSite } from "./support.js";

const newTab = await startBrowser();
const TITLE = "branch: check the type of --merged";

/** A site whose first report has a failure with a log of 2 MB. */
async function visit(device = {}, report = largeReport(2, true)) {
  const site = await openSite();
  site.add({ title: TITLE, version: 2, name: "Zoë Exämple", patches: ["two@example.org"], report });
  writeFiles(logDirectory(site.service.settings, 1), { [FAILING_LOG]: failingLog() });
  const page = await newTab(device);
  const link = (name: string) => page.getByRole("link", { name, exact: true }).first();
  const listed = () => page.locator(".jobs td:nth-child(2) a").allInnerTexts();
  return { site, report, page, link, listed, go: (path: string) => page.goto(site.url + path) };
}

test("a wrong address gets a page with a way back, and one with a stray ending gets its report", async () => {
  const { site, page, link, go } = await visit();
  const wrong = { "/reports/999": 404, "/reports/1/logs/9999": 404, "/a/b/c/": 404, "/reports/%": 400 };
  for (const [path, status] of Object.entries(wrong)) {
    const response = await go(path);
    expect([path, response?.status()]).toEqual([path, status]);
    expect(response?.headers()["content-security-policy"]).toContain("default-src 'none'");
    expect(await page.locator("h1").innerText()).toMatch(/^No such /);
    await follow(link("recent ones"));
    expect(page.url()).toBe(`${site.url}/`);
  }
  await go("/reports/1/logs/99");
  await follow(link("the report"));
  expect(page.url()).toBe(`${site.url}/reports/1`);
  for (const ending of ["/", ".", ">,"]) {
    await go(`/reports/1${ending}`);
    expect(page.url()).toBe(`${site.url}/reports/1`);
  }
});

test("a search takes what a reader pastes, and an author's link gives that author alone", async () => {
  const { site, page, link, listed, go } = await visit();
  const report = sampleReport({ series: { ...sampleReport().series, patches: [] } });
  const names = ["Al", "Alice", 'A "Ace" Thor', "Al <i>"];
  for (const name of names) site.add({ title: `also by ${name}`, name, report });
  await go("/");
  for (const words of [
    "Re: [PATCH v2 2/3] branch: reject a blob in --merged",
    "doc: say so",
    `v2: ${TITLE}`,
    "Message-ID: <two@example.org>",
    "zoe example",
  ]) {
    await page.getByRole("searchbox").fill(words);
    await follow(page.getByRole("button"));
    expect(await listed(), words).toEqual([`v2: ${TITLE}`]);
  }
  for (const name of names) {
    await go("/");
    await follow(link(name));
    expect(await listed()).toEqual([`also by ${name}`]);
  }
});

test("the front page leaves out ignored series, a flaky test leads to its report, and that says who runs the bot", async () => {
  const { site, page, link, listed, go } = await visit();
  await site.feed(listMail({ id: "doc", subject: "[PATCH] fix a typo", body: patchBody("README") }));
  await go("/");
  expect(await listed()).toEqual([`v2: ${TITLE}`]);
  await follow(link("Record"));
  expect(await page.locator("main").innerText()).toMatch(/Checked\s+1\s[\s\S]*Failed\s+1\s/);
  await go("/?q=typo");
  expect(await listed()).toEqual(["fix a typo"]);

  await openFlakeHistory(site.service.settings.state).record(scriptName(1), `1 ${FLAKY_TITLE}`);
  site.add({ title: "held", report: largeReport(2, true), reply: "held" });
  await follow(link("Flaky tests"));
  await follow(link(FLAKY_TITLE));
  expect(page.url()).toContain("/reports/1#");
  expect(await isInView(page.getByRole("heading", { name: FLAKY_TITLE }))).toBe(true);
  expect(await page.locator("footer").innerText()).toContain("run by operator@example.org");
});

test.each([
  ["desktop", {}],
  ["phone", PHONE],
])("on a %s, a failure opens its log at the failing test, at full size", async (_, device) => {
  const { page, link, go } = await visit(device, gitSizedReport());
  for (const name of ["Open the log", "FAIL 194/195"]) {
    await go("/reports/1");
    await follow(link(name));
    const header = page.getByText("expecting success of 3200.57 ");
    expect([await isInView(header), await isInView(link("Report"))]).toEqual([true, true]);
    expect(await page.evaluate("[visualViewport.scale, document.documentElement.scrollWidth]")).toEqual([
      1,
      page.viewportSize()?.width,
    ]);
  }
  await follow(link("End"));
  expect(await isInView(page.getByText("1..195"))).toBe(true);
  await follow(link("The failure"));
  expect(await isInView(page.locator("#failure"))).toBe(true);
});

test("on a phone, each of six results has its variant's name above it", async () => {
  const { report, page, go } = await visit(PHONE, gitSizedReport());
  await go("/reports/1");
  await follow(page.getByText(/^Show 1,?044 more scripts/));
  expect(await page.locator(".grid tbody tr").count()).toBe(1056);
  expect(await page.evaluate("[visualViewport.scale, document.documentElement.scrollWidth]")).toEqual([
    1, 390,
  ]);
  expect(await page.locator(".grid thead").first().isVisible()).toBe(false);
  const cells = await page
    .locator(".grid tbody tr")
    .first()
    .locator("td:has(a)")
    .evaluateAll((all) =>
      all.map((cell) => ({
        text: `${getComputedStyle(cell, "::before").content} ${cell.textContent}`,
        fits: cell.getBoundingClientRect().right <= innerWidth,
      })),
    );
  expect(cells).toEqual(
    report.variants.map((name) => ({
      text: `"${name}" ${name === "sha256" ? "FAIL 194/195" : "195/195"}`,
      fits: true,
    })),
  );
  await follow(page.locator(".grid a.bad"));
  expect(await page.locator("h1").innerText()).toBe("t/t3200-branch.sh (sha256)");
});
