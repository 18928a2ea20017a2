import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildIndex } from "../../../src/check/indexing/build-index.js";
import { renewIndex } from "../../../src/check/indexing/renew-index.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { indexDirectory, listIndexes } from "../../../src/select/coverage/index/index-store.js";
import { calcConfig, calcRepo } from "../../support/coverage-project.js";
import { checkJson, demoConfig, demoRepo } from "../../support/demo.js";
import { botInProcess } from "../../support/in-process.js";
import { scratch } from "../../support/scratch.js";
import { append, replace } from "../../support/series-site.js";

describe("bot index", () => {
  const repo = calcRepo();
  const file = join(scratch(), "calc.index");
  const index = (config: string, ...flags: string[]) => botInProcess(["index", "--config", config, ...flags]);

  test("one's export lets another find what only a variant breaks", async () => {
    const made = await index(calcConfig(repo), "--export", file);
    expect(made).toMatchObject({ code: 0, stdout: expect.stringContaining("of 4 files, and 8 scripts") });
    const config = calcConfig(repo);
    expect(await index(config, "--import", file)).toMatchObject({ code: 0, stdout: made.stdout });
    expect(await index(config)).toMatchObject({ code: 0, stdout: made.stdout, stderr: "" });

    const report = await checkJson(config, repo.series([{ "store.c": replace("n + 0", "n + 1") }]));
    expect(report).toMatchObject({
      code: 1,
      selection: [{ script: "t/t6-keep.sh" }],
      findings: [{ kind: "test", script: "t/t6-keep.sh", variants: ["table"] }],
    });
  });

  test("a commit that is on no configured branch is neither indexed nor imported", async () => {
    repo.series([{ "store.c": append("\n") }]);
    expect(await index(calcConfig(repo), "--base", "HEAD")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("is on none of the configured branches (master)"),
    });
    expect(await index(calcConfig(calcRepo({ other: "history" })), "--import", file)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("fetch first"),
    });
  });

  test("a download that was cut short is refused", async () => {
    const half = join(scratch(), "half");
    writeFileSync(half, readFileSync(file).subarray(0, -20));
    const refused = await index(calcConfig(repo), "--import", half);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("is damaged") });
  });
});

test("a build that ignores the flags gives no index", async () => {
  const settings = loadSettings({ config: calcConfig(calcRepo(), {}, { build: "make -s" }) });
  const mirror = await openMirror(settings);
  await expect(buildIndex({ settings, mirror }, await mirror.mainTip())).rejects.toThrow("$COVERAGE_CFLAGS");
  expect(await listIndexes(settings)).toEqual([]);
});

test("renewal yields, goes on where it stopped though the branch moved, and waits its time", async () => {
  const repo = demoRepo();
  const first = repo.git("rev-parse", "HEAD");
  const settings = loadSettings({ config: demoConfig(repo), jobs: 1 });
  const indexed = async () => (await listIndexes(settings)).map(({ commit }) => commit);
  async function renew(index = {}, stopAt = "") {
    const stop = new AbortController();
    const seen = new Set<string>();
    const progress = (event) => {
      for (const text of event.running ?? [event.text]) seen.add(text);
      if (seen.has(stopAt)) stop.abort(new Error("a series came"));
    };
    const config = { ...settings.config, index: { ...settings.config.index, ...index } };
    const mirror = await openMirror(settings);
    await renewIndex({ settings: { ...settings, config }, mirror, signal: stop.signal, progress });
    return [...seen].join("\n");
  }

  expect(await renew({ auto: false })).toBe("");
  await expect(renew({}, "t0002-options.sh (default)")).rejects.toThrow("a series came");
  expect(await indexed()).toEqual([]);

  const second = repo.commit("more", { "sum.c": append("\n") });
  const resumed = await renew();
  expect(resumed).toContain("t0002-options.sh (default)");
  expect(resumed).not.toMatch(/Building|t0001-checksum.sh \(default\)/);
  expect(await indexed()).toEqual([first]);
  expect(readdirSync(indexDirectory(settings))).not.toContain("recording");

  expect(await renew()).toBe("");
  await renew({ renew: 1 });
  expect(await indexed()).toEqual([second, first]);
});
