import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { type DefaultTreeAdapterTypes, parse } from "parse5";
import { expect, test } from "vitest";
import { openFlakeHistory } from "../../../src/check/verdict/flake-history.js";
import { logDirectory } from "../../../src/daemon/housekeeping.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { finding } from "../../../src/report/finding.js";
import type { Verdict } from "../../../src/report/types.js";
import { listSeries } from "../../support/daemon.js";
import { hostileReport } from "../../support/hostile.js";
import { BRANCH, failingReport, sampleFailure, sampleReport, sampleRuns } from "../../support/reports.js";
import { writeFiles } from "../../support/scratch.js";
import { openSite } from "./support.js";

const query = (search: string) => `/?${new URLSearchParams({ q: search })}`;
const REASON = "breaks one test, and only with GIT_TEST_DEFAULT_HASH=sha256: t/t3200-branch.sh:812";

test("the front page says who runs the bot, how to stop it, and why a series failed", async () => {
  const site = await openSite();
  site.add({ title: "a", report: failingReport() });
  expect(await site.text("/")).toMatch(/operator@example\.org.*#bot stop/);
  expect(await site.text("/")).toContain(REASON);
});

test("a pass that is not the whole truth is not listed in green, and says what it lacks", async () => {
  const site = await openSite();
  site.add({ title: "whole", report: sampleReport() });
  site.add({ title: "quick", report: sampleReport({ quick: true }) });
  expect(await site.source("/")).toMatch(/caution">pass<.*class="why">[^<]*quick.*\n.*good">pass</);
});

test("search finds authors, titles and Message-IDs, and takes no character for a wildcard", async () => {
  const site = await openSite();
  site.add({ title: "refs: 100% [done]", name: "Ærin Öst", patches: ["20250106.77-1-e@host.test"] });
  site.add({ title: "refs: use a_b", address: "bo@other.test", report: sampleReport() });
  await site.feed(...listSeries("thread", 1, { title: "diff: speed" }));
  const { input, topic } = site.store.jobs.get(3) ?? {};
  site.add({ title: "diff: speed", retest: true, input, topic });
  const cover =
    site.store.db.get<{ id: string }>("SELECT message_id AS id FROM mails ORDER BY mails.id")?.id ?? "";
  const searches: [string, number[]][] = [
    ["REFS", [2, 1]],
    ["ærin öST refs", [1]],
    ['"use refs"', []],
    ["bo@other.test", [2]],
    ["Re: [PATCH v2 0/3] refs: use a_b", [2]],
    ["Subject: Re: [GSoC][PATCH 1/1] diff: speed: step 1", [4, 3]],
    ["Re: [PATCH v2 2/3] branch: reject a blob in --merged", [2]],
    ["v1: diff: speed (retest)", [4]],
    ["v2: diff: speed", []],
    ["aerin ost", [1]],
    ["From: A U Thor <bo@other.test>", [2]],
    ["Message-ID: <20250106.77-1-e@host.test>", [1]],
    ["%", [1]],
    ["_", [2]],
    ["[done]", [1]],
    ["Æ*", []],
    ["\0'\\", []],
    ["recipient", []],
    ["<20250106.77-1-e@host.test>", [1]],
    ["20250106.77", [1]],
    ["http://127.0.0.1:9/list/20250106.77-1-e%40host.test/T/#u", [1]],
    [`id:"${cover}"`, [4, 3]],
  ];
  for (const [search, ids] of searches) {
    expect((await site.get(query(search))).status, search).toBe(200);
    expect(await site.listed(query(search)), search).toEqual(ids);
  }
  expect((await site.get("/?q=a&q=b&before=x&after=1e99")).status).toBe(200);
});

test.each([
  ["Đoàn Trần", "doan tran"],
  ["Ævar Friðrik Søren", "aevar fridrik soren"],
  ["Rafał Weiß", "rafal weiss"],
  ["Işık İlker", "isik ilker"],
  ["Jose", "José"],
  ["Οδυσσέας", "ΟΔΥΣΣΕΑΣ"],
])("%s is found as %s", async (name, typed) => {
  const site = await openSite();
  site.add({ title: "a", name });
  site.add({ title: "b" });
  expect(await site.listed(query(typed))).toEqual([1]);
});

test("the record counts each version once, hidden or not, and the waits from the mail's arrival", async () => {
  const site = await openSite();
  const { store, clock } = site;
  const check = (verdict: Verdict, minutes: number, spec = {}) => {
    store.mails.add("test", Buffer.from(""), clock.time - minutes * 60_000);
    const mails = [store.db.count("mails")];
    return site.add({ title: "a", mails, report: sampleReport({ verdict }), ...spec });
  };
  expect(await site.text("/record")).toMatch(/Checked 0 0 0 .* Half had it within - - - /);
  check("fail", 9999);
  clock.time += 51 * DAY;
  check("fail", 600);
  store.jobs.skip(site.add({ title: "late" }), "its turn did not come", "waited-too-long");
  clock.time += 40 * DAY;
  for (const minutes of [3, 4, 5, 6, 7, 8]) check("pass", minutes);
  check("fail", 9, { reply: "dropped" });
  check("skipped", 10);
  check("error", 11);
  check("pass", 9999, { retest: true });
  store.jobs.withdrawError(check("error", 9999), "another job tries it again");
  store.jobs.skip(site.add({ title: "copy" }), "it is the same as job 1", "resend");
  const text = await site.text("/record");
  expect(text).toContain(
    "90 days 30 days 7 days Checked 10 9 9 Passed 6 6 6 Failed 2 1 1 Could not be judged 2 2 2 Never got their turn 1 0 0",
  );
  expect(text).toContain(
    "Half had it within 7 min 7 min 7 min Nine in ten within 11 min 11 min 11 min The longest wait 10.0 h 11 min 11 min",
  );
});

test("a failure links to its own log or to none, and one of a linter to its line in theirs", async () => {
  const site = await openSite();
  const lint = finding({ kind: "lint", patch: 1, file: "a.c", line: 4, message: "Not static." });
  const findings = [sampleFailure(), lint, sampleFailure({ test: 58, log: "../../patchtap.sqlite" })];
  site.add({
    title: "a",
    report: failingReport({ findings, runs: sampleRuns({ [BRANCH]: { log: "tip" } }) }),
  });
  writeFiles(logDirectory(site.service.settings, 1), {
    tip: "ok\n",
    "lint.log": "a.c:41: no\na.c:4:1: no\n",
  });
  expect(await site.source("/reports/1")).not.toContain("logs/finding-1");
  expect(await site.source("/reports/1")).toContain("logs/finding-2.html#failure");
  expect(await site.source("/reports/1/logs/finding-2.html")).toContain('id="failure">a.c:4:1: no');
  for (const name of ["finding-1.html", "finding-3", "finding-3.html", "finding-4", "finding-0"]) {
    expect((await site.get(`/reports/1/logs/${name}`)).status, name).toBe(404);
  }
});

test("paging reaches every series once, in both directions, and keeps the search", async () => {
  const site = await openSite();
  const report = sampleReport({ runs: [] });
  site.store.transaction(() => {
    for (let n = 1; n <= 202; n++) site.add({ title: n % 2 ? "odd" : "even", report });
  });
  const follow = async (path: string, rel: string): Promise<string[]> => {
    const next = new RegExp(`rel="${rel}" href="\\.([^"]*)"`).exec(await site.source(path))?.[1];
    return [path, ...(next ? await follow(next.replaceAll("&#38;", "&"), rel) : [])];
  };
  const older = await follow(query("even"), "next");
  const pages = await Promise.all(older.map(site.listed));
  expect(pages.flat()).toEqual(Array.from({ length: 101 }, (_, at) => 202 - 2 * at));
  const newer = await follow(older[2], "prev");
  expect(await Promise.all(newer.map(site.listed))).toEqual(pages.toReversed());
  expect(await site.listed("/?before=3")).toEqual([2, 1]);
});

test("a series links its versions, across a change of title, and says what changed", async () => {
  const site = await openSite();
  site.add({ title: "old title", report: failingReport() });
  site.store.jobs.supersede(1, site.add({ title: "new title", version: 2, report: sampleReport() }));
  site.add({ title: "new title", version: 2, retest: true, report: sampleReport() });
  site.add({ title: "unrelated", report: sampleReport() });
  for (const id of [1, 2, 3]) {
    expect(await site.text(`/reports/${id}`)).toContain("v1 fail v2 pass v2 retest pass ");
  }
  expect(await site.text("/reports/2")).toMatch(
    /Since v1 Result fail → pass No longer failing "branch --merged/,
  );
  expect(await site.text("/reports/3")).toContain("Since v2 Result pass, as before");
  expect(await site.source("/reports/1")).toContain('"http://127.0.0.1:9/archive/cover@example.org/T/#u"');
  expect(await site.text("/reports/4")).not.toContain("Versions");
});

test("a series' page has the tools' versions, and colours the diff in an excerpt", async () => {
  const site = await openSite();
  site.add({ title: "a", report: failingReport({ tools: { sparse: "0.6.4" } }) });
  expect(await site.text("/reports/1")).toContain("Tools sparse 0.6.4");
  expect(await site.source("/reports/1")).toMatch(/class="removed">-error: .*class="added">\+fatal: /s);
});

test.each(["held", "dropped", "opted out"] as const)("what is %s is on no page and no route", async (why) => {
  const site = await openSite();
  const hidden = {
    title: "hush",
    patches: ["hush@example.org"],
    name: "Hush",
    report: failingReport(),
    topic: "one",
  };
  site.add(why === "opted out" ? { ...hidden, address: "gone@example.org" } : { ...hidden, reply: why });
  site.store.optOuts.set("gone@example.org", { stopped: true, date: 0 });
  site.add({ title: "open", topic: "one", version: 2, repeats: 1, report: sampleReport() });
  site.store.jobs.skip(site.add({ title: "copy" }), "it is the same as job 1", "resend");
  writeFiles(logDirectory(site.service.settings, 1), { "build.log": "hush", "lint.log": "hush" });
  site.store.rangeDiffs.add(2, 1, "1: < -: hush");
  for (const path of [
    "",
    ".json",
    "/scripts",
    "/logs/build",
    "/logs/lint",
    "/logs/build.html",
    "/logs/finding-1.html",
  ]) {
    expect((await site.get(`/reports/1${path}`)).status, path).toBe(404);
  }
  for (const path of [query("hush"), query("hush@example.org"), "/?author=Hush", "/?before=2"]) {
    expect(await site.listed(path), path).toEqual([]);
  }
  expect(await site.listed("/?after=1")).toEqual([3, 2]);
  for (const path of ["/", "/?after=1", "/reports/2", "/reports/3"]) {
    expect(await site.source(path), path).not.toMatch(/hush|href="1"|job 1|Since|rel="next"|rejects a blob/);
  }
});

test("the build and lint logs are linked when they are there, but not for an error", async () => {
  const site = await openSite();
  for (const report of [sampleReport(), sampleReport({ verdict: "error", reason: "no room in /srv" })]) {
    const id = site.add({ title: report.verdict, report });
    writeFiles(logDirectory(site.service.settings, id), { "build.log": "\x1b[1mCC a.o\n" });
  }
  expect(await site.source("/reports/1/logs/build")).toBe("^[[1mCC a.o\n");
  expect(await site.source("/reports/1")).toContain("1/logs/build");
  expect(await site.source("/reports/1")).not.toContain("logs/lint");
  expect(await site.source("/reports/2")).not.toMatch(/logs\/build|\/srv/);
  for (const path of ["1/logs/lint", "2/logs/build", "2/logs/build.html"])
    expect((await site.get(`/reports/${path}`)).status).toBe(404);
});

test("the flake page counts each test, and leaves out old and damaged entries", async () => {
  const site = await openSite();
  const { state } = site.service.settings;
  expect(await site.text("/flakes")).toContain("None was seen");
  const history = openFlakeHistory(state);
  for (const key of ["script", "1 <b>races</b>", "1 <b>races</b>"]) await history.record("t/t1.sh", key);
  const old = JSON.stringify({ format: 1, time: 5, script: "t/t1.sh", test: "1 ancient" });
  appendFileSync(join(state, "flakes", readdirSync(join(state, "flakes"))[0]), `${old}\nnull\n{}\n{"form`);
  expect(await site.text("/flakes")).toMatch(
    /2 tests in one script.* 2 2 t\/t1\.sh <b>races<\/b> .* 1 1 t\/t1\.sh The script/,
  );
});

test("no report adds an element or an attribute to a page", async () => {
  const site = await openSite();
  const names = new Set<string>();
  const visit = (node: DefaultTreeAdapterTypes.ChildNode) => {
    if (!("tagName" in node)) return;
    for (const name of [node.tagName, ...node.attrs.map((attribute) => attribute.name)]) names.add(name);
    node.childNodes.forEach(visit);
  };
  for (const hostile of fc.sample(hostileReport, { seed: 5, numRuns: 60 })) {
    const text = `${hostile.series.title}"><img src=x onerror=1>`;
    const report = {
      ...hostile,
      findings: [...hostile.findings, sampleFailure({ script: text, title: text, log: "log" })],
      tools: { [text]: text },
      ciJobs: [{ name: text, status: "not run" as const, reason: text, seconds: 0 }],
      trialMerges: [{ branch: text, commit: text, result: "not tried" as const, reason: text, seconds: 0 }],
    };
    const id = site.add({ title: text, name: text, topic: `${report.verdict}`, report });
    site.store.rangeDiffs.add(id, 1, `1: ! 1: ${text}\n    ${text}`);
    writeFiles(logDirectory(site.service.settings, id), { log: text });
    const log = `/reports/${id}/logs/finding-${report.findings.length}.html`;
    for (const path of [`/reports/${id}`, log, query(text), `/?${new URLSearchParams({ author: text })}`]) {
      const response = await site.get(path);
      expect(response.status, path).toBe(200);
      parse(await response.text()).childNodes.forEach(visit);
    }
  }
  const own =
    "a action aria-current aria-label body button charset class code content data-variant datetime dd div dl dt footer " +
    "form h1 h2 h3 head header href html id input lang li link main meta name nav ol p placeholder pre rel role " +
    "scope span table tbody td th thead time title tr type ul value";
  expect([...names].filter((name) => !own.split(" ").includes(name))).toEqual([]);
  expect([...names]).toEqual(expect.arrayContaining(["pre", "dl", "aria-current"]));
});
