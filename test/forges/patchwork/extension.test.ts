import { join } from "node:path";
import { expect, test } from "vitest";
import { checksFor } from "../../../src/forges/patchwork/checks.js";
import { patchworkExtension } from "../../../src/forges/patchwork/extension.js";
import type { Finding, Report } from "../../../src/report/types.js";
import { mailSubmission, NEVER, startExtension } from "../../support/extension.js";
import { mailText } from "../../support/mail.js";
import { PATCHWORK_TOKEN, PatchworkDouble } from "../../support/patchwork.js";
import { failingReport, sampleFailure, sampleReport } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const IDS = ["a+1", "b&2", "c=3"];
const submission = await mailSubmission(
  IDS.map((id, index) =>
    mailText({ id, subject: `[PATCH ${index + 1}/3] step ${index}`, under: index ? [IDS[0]] : [] }),
  ),
);

async function setUp(mode = "live", project = "git") {
  const patchwork = await new PatchworkDouble().start();
  patchwork.patches.push(
    ...IDS.map((id) => ({ messageId: `${id}@example.org`, email: "Author@example.org" })),
  );
  const tokenFile = join(writeFiles(scratch(), { token: PATCHWORK_TOKEN }), "token");
  const config = { patchwork: { url: patchwork.url, project, tokenFile }, reply: { mode } };
  return { patchwork, ...startExtension("patchwork", patchworkExtension, config) };
}

test("each patch gets a check with a link, and only the one at fault fails", async () => {
  const { patchwork, finish, deliver } = await setUp();
  finish({ submission });
  await deliver();
  const common = { context: "patchtap", target_url: "https://bot.example.org/reports/1" };
  expect(patchwork.checks).toMatchObject([
    { ...common, patch: 1, state: "success" },
    {
      ...common,
      patch: 2,
      state: "fail",
      description: expect.stringContaining("Patch 2/3 of v2 breaks one test"),
    },
    { ...common, patch: 3, state: "success" },
  ]);
});

const failing = (fields: Partial<Finding>) => failingReport({ findings: [sampleFailure(fields)] });

test.each<[string, Report, string]>([
  ["a pass", sampleReport(), "success success success"],
  ["a quick pass", sampleReport({ quick: true }), "warning warning warning"],
  ["a patch that does not apply", failing({ kind: "apply" }), "warning fail warning"],
  ["suspects", failing({ patch: null, suspects: [2, 3] }), "success warning warning"],
  ["a failure laid to no patch", failing({ patch: null }), "warning warning fail"],
  ["a skipped series", sampleReport({ verdict: "skipped" }), "warning warning warning"],
  ["an error", failingReport({ verdict: "error" }), ""],
])("the states for %s", (_, report, expected) => {
  const checks = checksFor(submission.series, report, { context: "patchtap", reportUrl: null });
  expect(checks.map(({ check }) => check.state).join(" ")).toBe(expected);
});

test("a patch that Patchwork gets late is waited for; one of another sender is left alone", async () => {
  const { patchwork, finish, deliver, items } = await setUp();
  const late = patchwork.patches.splice(2);
  patchwork.patches[0].email = "someone@example.org";
  finish({ submission, reportUrl: `https://bot.example.org/${"long/".repeat(50)}` });
  await deliver();
  expect(items().map(({ state }) => state)).toEqual(["sent", "sent", "pending"]);
  patchwork.patches.push(...late);
  await deliver(60);
  expect(patchwork.checks).toMatchObject([{ patch: 2, target_url: null }, { patch: 3 }]);
});

test("a lost answer, errors and a rate limit lose nothing and post nothing twice, past a page of checks", async () => {
  const { patchwork, finish, deliver, restart, items } = await setUp();
  for (let id = 1; id <= 40; id++) {
    patchwork.checks.push({
      id,
      patch: 1,
      context: "patchtap",
      state: "pending",
      description: null,
      target_url: null,
    });
  }
  patchwork.failOnce(/POST .*patches\/1/, "lose the answer");
  patchwork.failOnce(/POST .*patches\/2/, { status: 500, json: {} });
  patchwork.failOnce(/POST .*patches\/3/, { status: 429, headers: { "retry-after": "300" }, json: {} });
  finish({ submission });
  await deliver();
  restart();
  await deliver(200);
  expect(items().map(({ state }) => state)).toEqual(["pending", "pending", "pending"]);
  await deliver(200);
  expect(patchwork.checks.slice(40).map(({ patch }) => patch)).toEqual([1, 2, 3]);
});

test.each(["dry-run", "moderate"])("%s asks Patchwork nothing", async (mode) => {
  const { patchwork, finish, deliver, items, show } = await setUp(mode);
  finish({ submission });
  await deliver();
  expect(patchwork.calls).toEqual([]);
  expect(show(items()[1].id)).toMatch(/^The check "patchtap" on <b&2@example.org>: fail\n/);
});

test("a misspelt project is named at once, by the diagnosis and in the outbox", async () => {
  const { extension, finish, deliver, items } = await setUp("live", "gti");
  const cause = 'Patchwork has no project "gti"; patchwork.project can be: git';
  expect(await extension()?.diagnose?.(NEVER)).toEqual([
    { name: "Patchwork gti", state: "problem", detail: cause },
  ]);
  finish({ submission });
  await deliver();
  expect(items()[0]).toMatchObject({ state: "failed", note: cause });
});

test("the diagnosis only reads, and tells of a refused token without showing it", async () => {
  const { patchwork, extension } = await setUp();
  expect(await extension()?.diagnose?.(NEVER)).toMatchObject([{ state: "ok" }]);
  patchwork.failOnce(/./, { status: 403, json: { detail: `Invalid token ${PATCHWORK_TOKEN}` } });
  expect(await extension()?.diagnose?.(NEVER)).toMatchObject([
    { state: "problem", detail: expect.stringContaining("Invalid token [secret]") },
  ]);
  expect(patchwork.matching(/^POST/)).toEqual([]);
});
