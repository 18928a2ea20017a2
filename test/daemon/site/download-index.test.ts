import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { downloadIndex } from "../../../src/daemon/site/download-index.js";
import { MAX_INDEX_BYTES } from "../../../src/select/coverage/index/file-format.js";
import { listIndexes, storeIndex } from "../../../src/select/coverage/index/index-store.js";
import { BotError, InputError } from "../../../src/util/errors.js";
import { bot } from "../../support/bot.js";
import { calcConfig, calcRepo } from "../../support/coverage-project.js";
import { openSite } from "./support.js";

function indexOf(commit: string, profile: string) {
  const runs = [{ script: "t/t1.sh", variant: "default", seconds: 1, outcome: "passed" as const }];
  const header = {
    commit,
    profile,
    made: 0,
    variants: ["default"],
    runs,
    sample: [],
    files: [],
    programs: [],
    sets: 0,
  };
  return { header, lines: Buffer.alloc(0), sets: Buffer.alloc(0) };
}

test("bot index --import takes the index that a site serves", async () => {
  const site = await openSite();
  await expect(downloadIndex(site.url)).rejects.toThrow(`there is no index at ${site.url}/coverage.index`);
  const repo = calcRepo();
  const config = calcConfig(repo);
  const [settings, commit] = [loadSettings({ config }), repo.git("rev-parse", "HEAD").trim()];
  await storeIndex(site.service.settings, indexOf(commit, settings.profile.name));
  expect(await site.source("/")).toContain('href="coverage.index"');
  expect((await downloadIndex(`${site.url}/coverage.index`)).index.header.commit).toBe(commit);
  expect(await bot(["index", "--config", config, "--import", site.url])).toMatchObject({ code: 0 });
  expect(await listIndexes(settings)).toMatchObject([{ commit }]);
});

test("a site below a path is found, and each kind of wrong answer has its own error", async () => {
  const site = await openSite();
  await storeIndex(site.service.settings, indexOf("a".repeat(40), "git"));
  const server = createServer(({ url }, response) => {
    if (url === "/bot/coverage.index")
      response.writeHead(302, { location: `${site.url}/coverage.index` }).end();
    else if (url === "/huge.index") response.end(Buffer.alloc(MAX_INDEX_BYTES + 1));
    else if (url === "/private.index") response.writeHead(403).end();
    else if (url === "/down.index") response.writeHead(503, { "retry-after": "0" }).end();
    else response.writeHead(200, { "content-type": "text/html" }).end("<p>Hello");
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  expect((await downloadIndex(`http://me:s3cret@${host}/bot`)).name).toBe(
    `http://${host}/bot/coverage.index`,
  );
  for (const [address, kind, words] of [
    [`http://${host}/other`, InputError, "/other/coverage.index is not a coverage index"],
    [`http://${host}/huge.index`, InputError, "larger than the limit of 96 MB"],
    [`http://${host}/private.index`, InputError, "status 403"],
    [`http://${host}/down.index`, BotError, "status 503"],
    [`ftp://${host}/`, InputError, "must be an http or https URL"],
  ] as const) {
    const error = await downloadIndex(address).catch((thrown) => thrown);
    expect([error instanceof kind, error.message]).toEqual([true, expect.stringContaining(words)]);
  }
});
