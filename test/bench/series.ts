// Time and memory of `bot series` on 10,000 and 100,000 mails. Exits 1 if it grows faster than its input,
// or needs 300 MB.
// Usage: npm run build && npx tsx test/bench/series.ts
import { spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { diffOf, type MailSpec, mailText, mboxOf, patchBody } from "../support/mail.js";

const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(import.meta.dirname, "../../dist/cli/main.js");
const MEMORY_LIMIT_MB = 300;
const REPORT_USAGE = `data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))`;
const RECEIVED = Array(6).fill(
  "Received: from relay.example.org (relay.example.org [192.0.2.1])\n\tby list.example.org",
);
const PROSE = "A line of the kind that people write when they explain or review a change.\n".repeat(20);
const DIFFS = ["builtin/branch.c", "t/t3200-branch.sh"]
  .map((path) => diffOf(path, PROSE.slice(0, 70)))
  .join("");

/** Ten mails and three series: a cover with three patches, two reviews, a reroll of two, and a lone patch. */
function thread(index: number): MailSpec[] {
  const from = `Author Number${index % 700} <author${index % 700}@example.org>`;
  const id = (name: string) => `20250106120000.${100_000 + index}-${name}-git-send-email-author`;
  const mail = (name: string, prefix: string, under: string[], more = {}) => ({
    id: id(name),
    subject: `${prefix} area: make the thing number ${index} do what ${name} says`,
    from,
    under: under.map(id),
    at: index * 30,
    headers: RECEIVED,
    body: PROSE + patchBody().replace("-- \n", `${DIFFS}-- \n`),
    ...more,
  });
  const review = { from: "Rev Iewer <reviewer@example.net>", body: PROSE.replace(/^A/gm, "> A") + PROSE };
  return [
    mail("0", "[PATCH 0/3]", [], { body: PROSE }),
    ...["1", "2", "3"].map((number) => mail(number, `[PATCH ${number}/3]`, ["0"])),
    mail("4", "Re: [PATCH 1/3]", ["0", "1"], review),
    mail("5", "Re: [PATCH 1/3]", ["0", "1", "4"], review),
    mail("6", "[PATCH v2 0/2]", ["0"], { body: PROSE }),
    ...["1", "2"].map((number) => mail(`v${number}`, `[PATCH v2 ${number}/2]`, ["0", "6"])),
    mail("9", "[PATCH]", []),
  ];
}

function measure(dir: string, mails: number) {
  const mbox = join(dir, "list.mbox");
  writeFileSync(mbox, "");
  for (let index = 0; index < mails / 10; index++) appendFileSync(mbox, mboxOf(thread(index).map(mailText)));
  const args = ["--import", REPORT_USAGE, MAIN, "series", mbox, "--format", "json"];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 1 << 30 });
  const complete = JSON.parse(stdout).filter((series: { complete: boolean }) => series.complete).length;
  if (complete !== (mails / 10) * 3) throw new Error(`${complete} complete series in ${mails} mails`);
  const usage: NodeJS.ResourceUsage = JSON.parse(stderr);
  const [seconds, megabytes] = [(usage.userCPUTime + usage.systemCPUTime) / 1e6, usage.maxRSS / 1024];
  const size = (statSync(mbox).size / 2 ** 20).toFixed(0);
  console.log(
    `${mails} mails, ${size} MB: ${seconds.toFixed(1)} s of CPU, peak memory ${megabytes.toFixed(0)} MB`,
  );
  return { seconds, megabytes };
}

const dir = mkdtempSync(join(tmpdir(), "patchtap-series-"));
try {
  const [small, large] = [measure(dir, 10_000), measure(dir, 100_000)];
  const growth = large.seconds / small.seconds;
  console.log(`10 times the mails took ${growth.toFixed(1)} times the CPU time`);
  process.exitCode = growth <= 10 && large.megabytes < MEMORY_LIMIT_MB ? 0 : 1;
} finally {
  rmSync(dir, { recursive: true });
}
