// The time of each page of the site, from request to last byte, with 10,000 stored series (about 1 GB in a
// temporary directory). Exits 1 if a median reaches 100 ms. With --screenshots, it draws a small store's pages.
// Usage: npx tsx test/bench/site.ts [--series N] [--screenshots DIR]
import { statSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { loadSettings } from "../../src/config/settings.js";
import { Health } from "../../src/daemon/health.js";
import { openService } from "../../src/daemon/service.js";
import { startSite } from "../../src/daemon/site/server.js";
import { databaseFile } from "../../src/daemon/store/store.js";
import { writeConfig } from "../support/bot.js";
import { removeScratch } from "../support/scratch.js";
import { fillStore } from "./site-store.js";

const LIMIT = 100;
const ROUNDS = 7;
const { values } = parseArgs({ options: { series: { type: "string" }, screenshots: { type: "string" } } });
const total = Number(values.series ?? (values.screenshots ? 12 : 10_000));

type Examples = ReturnType<typeof fillStore>;

function timeRequest(url: string) {
  const [began, cpu] = [performance.now(), process.cpuUsage()];
  return new Promise<{ wall: number; cpu: number; bytes: number }>((resolve, reject) => {
    get(url, async (response) => {
      let bytes = 0;
      for await (const chunk of response) bytes += chunk.length;
      const { user, system } = process.cpuUsage(cpu);
      if (response.statusCode !== 200) reject(new Error(`${url} answers ${response.statusCode}`));
      resolve({ wall: performance.now() - began, cpu: (user + system) / 1000, bytes });
    }).on("error", reject);
  });
}

async function measure(site: string, { largest, failing, passing }: Examples) {
  const search = (words: string) => `/?${new URLSearchParams({ q: words })}`;
  const paths = {
    "front page": "/",
    "older page": `/?before=${Math.ceil(total / 2)}`,
    "search: common word": search("refs"),
    "search: author": search("author42@example.org"),
    "search: author, not ASCII": search("ZOË leak"),
    "search: cover's Message-ID": search("<20250000000002.0-author1@example.org>"),
    "search: patch's Message-ID": search("20250000000002.3-author1@example.org"),
    "search: a reply's subject": search(
      "Re: [PATCH 2/3] submodule: honour core.abbrev when the object database (2)",
    ),
    "an author's series": `/?${new URLSearchParams({ author: "Zoë Exämple" })}`,
    "an author with none": "/?author=Nobody",
    "search: nothing found": search("no such words anywhere"),
    "search: nothing found, not ASCII": search("ævum"),
    "failing series, 200 runs": `/reports/${failing}`,
    "passing series, 200 runs": `/reports/${passing}`,
    "6,336 runs, longest range-diff": `/reports/${largest}`,
    "all its scripts": `/reports/${largest}/scripts`,
    "its JSON": `/reports/${largest}.json`,
    "its first log": `/reports/${largest}/logs/1`,
    "that log's page": `/reports/${largest}/logs/1.html`,
    "its failure, in a log of 60 MB": `/reports/${largest}/logs/finding-1.html`,
    "its build log": `/reports/${largest}/logs/build`,
    flakes: "/flakes",
    record: "/record",
    metrics: "/metrics",
  };
  const row = (name: string, cells: (string | number)[]) =>
    console.log(name.padEnd(34) + cells.map((cell) => String(cell).padStart(11)).join(""));
  const median = (numbers: number[]) => numbers.sort((a, b) => a - b)[ROUNDS >> 1];
  row("", ["first ms", "median ms", "CPU ms", "kB"]);
  for (const [name, path] of Object.entries(paths)) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) rounds.push(await timeRequest(site + path));
    const [wall, cpu] = [median(rounds.map((one) => one.wall)), median(rounds.map((one) => one.cpu))];
    row(
      name,
      [rounds[0].wall, wall, cpu, rounds[0].bytes / 1000].map((number) => number.toFixed(1)),
    );
    if (wall >= LIMIT) process.exitCode = 1;
  }
}

async function shoot(site: string, { largest, failing, passing }: Examples, directory: string) {
  const { chromium } = await import("playwright-core");
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  const paths = {
    front: "/",
    failing: `/reports/${failing}`,
    passing: `/reports/${passing}`,
    log: `/reports/${failing}/logs/finding-1.html#failure`,
    "git-sized": `/reports/${largest}#runs`,
    flakes: "/flakes",
    record: "/record",
    missing: "/reports/99999",
  };
  try {
    const page = await browser.newPage();
    for (const [name, path] of Object.entries(paths)) {
      for (const width of [1280, 390]) {
        await page.setViewportSize({ width, height: 700 });
        await page.goto("about:blank");
        await page.goto(site + path);
        if (Number(await page.evaluate("document.documentElement.scrollWidth")) > width) {
          console.log(`${path} is wider than ${width} pixels`);
          process.exitCode = 1;
        }
        for (const colorScheme of ["light", "dark"] as const) {
          await page.emulateMedia({ colorScheme });
          await page.screenshot({
            path: join(directory, `${name}-${width}-${colorScheme}.png`),
            fullPage: !path.includes("#"),
          });
        }
      }
    }
  } finally {
    await browser.close();
  }
}

const config = writeConfig({
  list: { address: "list@example.org" },
  sources: { maildir: { path: "mail" } },
  reply: { mode: "moderate", from: "bot@example.org", operator: "O Perator <operator@example.org>" },
  http: { listen: "127.0.0.1:0", publicUrl: "https://bot.example.org" },
});
const clock = { time: Date.now() };
const service = openService(loadSettings({ config }), { now: () => clock.time });
const site = await startSite(service, new Health(service));
try {
  const cpu = process.cpuUsage();
  const examples = fillStore(service, total, clock);
  const { user, system } = process.cpuUsage(cpu);
  const megabytes = Math.round(statSync(databaseFile(service.settings.state)).size / 1e6);
  console.log(
    `${total} series, ${megabytes} MB, stored in ${((user + system) / 1e6).toFixed(1)} s of CPU time`,
  );
  const url = site.url as string;
  await (values.screenshots ? shoot(url, examples, values.screenshots) : measure(url, examples));
} finally {
  await site.close();
  service.store.close();
  removeScratch();
}
