import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check } from "../../../src/check/check.js";
import { LIST_ID, listMail, startDaemon } from "../../support/daemon.js";
import { addTest, DEMO_PROFILE, demoRepo } from "../../support/demo.js";
import type { Edits } from "../../support/repo.js";
import { follow, isInView, startBrowser } from "./browser.js";

const newTab = await startBrowser();
const OPTIONS = "t/t0002-options.sh";

/** A daemon that really checks the demo project, and a browser on its site. */
async function visit(reply = {}) {
  const repo = demoRepo();
  const config = { profile: DEMO_PROFILE, repo: { url: repo.dir }, reply };
  const daemon = await startDaemon(config, { pipeline: { check } });
  const page = await newTab();
  async function send(patches: Edits[], ...flags: string[]) {
    const id = daemon.jobs().length + 1;
    const mbox = repo.series(patches, "--base=master", `--add-header=${LIST_ID}`, ...flags);
    repo.git("checkout", "-q", "master");
    daemon.deliver(
      ...readFileSync(mbox, "utf8")
        .split(/^From [0-9a-f]{40} .*\n/m)
        .slice(1),
    );
    await daemon.waitFor(() => daemon.store.jobs.get(id)?.state === "done");
    await page.goto(`${daemon.site}/reports/${id}`);
  }
  const link = (name: string) => page.getByRole("link", { name, exact: true }).first();
  return { repo, daemon, page, send, link, text: () => page.locator("main").innerText() };
}

test("a failure that a later patch fixes links to the log of the run that failed", async () => {
  const { page, send, link, text } = await visit();
  await send([
    { [OPTIONS]: addTest("a hint is given", "grep -q hint actual") },
    { "sum.c": (old) => old.replace("unknown option %s", "unknown option %s (hint: there are none)") },
  ]);
  expect(await link("Open the log").count()).toBe(1);
  await follow(link("Open the log"));
  expect(await isInView(page.getByText("test.2 'a hint is given'"))).toBe(true);
  expect(await text()).toContain("error: last command exited with $?=1");
});

test("each log holds its run once, and a version shows its range-diff after the base has moved", async () => {
  const { repo, daemon, page, send, link, text } = await visit();
  const first = { "t/t0001-checksum.sh": addTest("one holds", "true") };
  await send([first, { [OPTIONS]: addTest("two holds", "echo old") }]);
  const logs = await page.locator(".grid a").evaluateAll((all) => all.map((one) => one.href));
  expect(logs).toHaveLength(4);
  for (const url of logs) {
    await page.goto(url);
    expect((await text()).match(/expecting success of test\.1 /g), url).toHaveLength(1);
  }

  repo.commit("move on", {
    [OPTIONS]: (old) => old.replace("\n\n", "\n\n# The base has moved.\n"),
    other: "x\n",
  });
  const second = [first, { [OPTIONS]: addTest("two holds", "echo '\\''<b>new</b>'\\''") }];
  await send(second, "-v2");
  await link("Range-diff").click();
  expect(await isInView(page.getByRole("heading", { name: "Range-diff against v1" }))).toBe(true);
  expect(await text()).toMatch(/Base\s+\w{10} → \w{10}[\s\S]*Patch 1 is the same[\s\S]*Patch 2 has changed/);
  const lines = (kind: string) => page.locator(`.range-diff .${kind}`).allTextContents();
  expect(await lines("removed")).toEqual(["-+\techo old\n"]);
  expect(await lines("added")).toEqual(["++\techo '\\''<b>new</b>'\\''\n"]);

  // The operator drops the reply to v2, so v3 is compared with what the public saw last.
  daemon.store.outbox.drop(2);
  await send(second, "-v3");
  expect(await text()).toMatch(/Range-diff against v1[\s\S]*Patch 2 has changed/);
});

test("a series comes back on a resume, although the stop dropped its unsent reply", async () => {
  const { daemon, page, send } = await visit({
    mode: "live",
    retry: "1h",
    smtp: { host: "127.0.0.1", port: 9 },
  });
  await send([{ [OPTIONS]: addTest("it holds", "true") }]);
  const after = async (word: string, at: number) => {
    daemon.deliver(listMail({ id: word, subject: "Re: it", at, body: `#bot ${word}\n` }));
    await daemon.waitFor(() => daemon.mails().some(({ reason }) => reason === `${word}: done`));
    await page.reload();
    return [await page.locator("h1").innerText(), daemon.items()[0].state];
  };
  expect(await after("stop", 1)).toEqual(["No such report", "dropped"]);
  expect(await after("resume", 2)).toEqual(["change number 1", "pending"]);
});
