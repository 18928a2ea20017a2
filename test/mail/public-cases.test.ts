import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { writeConfig } from "../support/bot.js";
import { TestRepo } from "../support/repo.js";

const folder = process.env.PATCHTAP_SHARED && join(process.env.PATCHTAP_SHARED, "cases");
const cases = folder
  ? Object.entries(JSON.parse(readFileSync(join(folder, "mail/expected.json"), "utf8")))
  : [];

/** The verdicts that `bot plan` makes of them. */
const VERDICTS = { applied: "pass", rejected: "fail", skipped: "skipped" };

let settings: ReturnType<typeof loadSettings>;
let mirror: Awaited<ReturnType<typeof openMirror>>;
beforeAll(async () => {
  if (!folder) return;
  const repo = new TestRepo();
  repo.git("clone", "-q", join(folder, "project.bundle"), ".");
  const config = writeConfig({ profile: join(folder, "profile.yaml"), repo: { url: repo.dir } });
  settings = { ...loadSettings({ config }), archive: null };
  mirror = await openMirror(settings);
});

it("has the cases of mail that is hard to assemble", (context) => {
  context.skip(!folder, "PATCHTAP_SHARED is not set");
  expect(cases.length).toBeGreaterThan(0);
});

it.each(cases)("%s", async (name, { right, verdicts, target, flags = [], patches, remark }) => {
  const file = join(folder, "mail", `${name}.mbox`);
  const options = { settings, mbox: target && file, latest: flags.includes("--latest") };
  const { submission } = await loadTargets([target ?? file], options);
  const outcome = await mirror.apply(submission, {});
  expect(verdicts, `${right}\n${JSON.stringify(outcome)}`).toContain(VERDICTS[outcome.kind]);
  if (patches) expect(outcome.series.patches.map(({ messageId }) => messageId)).toEqual(patches);
  if (remark) expect(outcome.remarks).not.toEqual([]);
});
