import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { bot, writeConfig } from "../support/bot.js";
import { TestRepo } from "../support/repo.js";

const folder = process.env.PATCHTAP_SHARED && join(process.env.PATCHTAP_SHARED, "cases");
const cases = folder
  ? Object.entries(JSON.parse(readFileSync(join(folder, "mail/expected.json"), "utf8")))
  : [];

const repo = new TestRepo();
beforeAll(() => {
  if (folder) repo.git("clone", "-q", join(folder, "project.bundle"), ".");
});

it("has the cases of mail that is hard to assemble", (context) => {
  context.skip(!folder, "PATCHTAP_SHARED is not set");
  expect(cases.length).toBeGreaterThan(0);
});

it.each(cases)("%s", async (name, { right, verdicts, target, flags = [], patches, remark }) => {
  const file = join(folder, "mail", `${name}.mbox`);
  const config = writeConfig({ profile: join(folder, "profile.yaml"), repo: { url: repo.dir } });
  const targets = target ? [target, "--mbox", file] : [file];
  const { stdout, stderr } = await bot([
    "plan",
    ...targets,
    ...flags,
    "--config",
    config,
    "--format",
    "json",
  ]);
  expect(stdout, stderr).not.toBe("");
  const report = JSON.parse(stdout);
  expect(verdicts, `${right}\n${stdout}`).toContain(report.verdict);
  if (patches) expect(report.series.patches.map(({ messageId }) => messageId)).toEqual(patches);
  if (remark) expect(report.remarks).not.toEqual([]);
});
