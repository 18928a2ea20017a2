import { cp, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { loadSettings } from "../../config/settings.js";
import type { Format } from "../../report/render.js";
import { packagePath } from "../../util/package.js";
import { removeTree } from "../../util/remove.js";
import { checkTargets, formatOption, printReport, withProgressAndAbort } from "../run-check.js";

const INTRODUCTION = `Checking a two-patch series on "sum", a tiny project that comes with patchtap.
Its second patch has a test that holds in only one of the two variants.

`;

export function define(command: Command): void {
  command
    .description("check a bundled series on a tiny bundled project")
    .addOption(formatOption())
    .action(async ({ format }: { format: Format }) => {
      process.stderr.write(INTRODUCTION);
      const report = await withProgressAndAbort(async (controls) => {
        const dir = await mkdtemp(join(tmpdir(), "patchtap-demo-"));
        try {
          const repo = join(dir, "sum");
          await cp(packagePath("config/demo/project"), repo, { recursive: true });
          const { createRepository } = await import("../../repo/git/create-repository.js");
          await createRepository(repo, "Add sum", controls.signal);
          const profile = packagePath("config/demo/sum.yaml");
          const settings = loadSettings({ profile, repo, state: join(dir, "state") });
          const targets = [packagePath("config/demo/series.mbox")];
          return (await checkTargets(targets, { settings, ...controls }, {})).report;
        } finally {
          await removeTree(dir);
        }
      });
      printReport(report, format);
      // Finding the planted failure is the demo's success.
      process.exitCode = report.verdict === "fail" ? 0 : 3;
    });
}
