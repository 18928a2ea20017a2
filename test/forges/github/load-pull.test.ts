import { expect, test } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { loadPullRequest } from "../../../src/forges/github/load-pull.js";
import { isPullRequestUrl } from "../../../src/forges/github/pull-address.js";
import { BotError, InputError } from "../../../src/util/errors.js";
import { writeConfig } from "../../support/bot.js";
import { GitHubDouble, REPO, SITE } from "../../support/github.js";
import { TestRepo } from "../../support/repo.js";

async function site(keys = {}) {
  const github = await new GitHubDouble(TestRepo.create()).start();
  const settings = loadSettings({ config: writeConfig({ github: { apiUrl: `${github.url}/`, ...keys } }) });
  return { github, load: (url: string) => loadPullRequest(url, { settings }) };
}

test.each([
  [true, "https://github.com/git/git/pull/12"],
  [true, "https://github.com/git/git/pull/12/files#diff-1"],
  [false, "https://github.com/git/git/issues/12"],
  [false, "https://github.com/git/../pull/12"],
  [false, "https://lore.kernel.org/git/pull.12.git.1.gitgitgadget@gmail.com/"],
  [false, "git/git/pull/12"],
])("%s for %s", (expected, target) => {
  expect(isPullRequestUrl(target)).toBe(expected);
});

test("a public pull request needs no token, even when the configuration names one", async () => {
  const { github, load } = await site({ tokenEnv: "PATCHTAP_UNSET" });
  const head = github.push(7);
  expect(await load(`${SITE}/${REPO}/pull/7/commits`)).toMatchObject({
    kind: "remote",
    head,
    headRef: "refs/pull/7/head",
    baseRef: "refs/heads/master",
  });
  expect(github.calls.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test("bad input is named", async () => {
  const { github, load } = await site();
  github.push(7);
  await expect(load(`${SITE}/${REPO}/pull/8`)).rejects.toStrictEqual(
    new InputError("there is no pull request gadget/sum#8, or its repository is private"),
  );
  await expect(load(`https://other.example.org/${REPO}/pull/7`)).rejects.toThrow("not that site's API");
});

test("the rate limit is the bot's trouble, and comes with its fix", async () => {
  const { github, load } = await site();
  github.failOnce(/./, { status: 403, json: { message: "API rate limit exceeded" } });
  const error = await load(`${SITE}/${REPO}/pull/7`).catch((caught) => caught);
  expect(error).toBeInstanceOf(BotError);
  expect(error.message).toContain("github.tokenEnv raises the limit");
});

test.each([
  [{ github: { repos: ["git"] } }, "github.repos.0 must be owner/name"],
  [{ github: { app: { id: 1 } } }, "github.app needs keyEnv or keyFile"],
  [{ github: { app: { id: 1, keyEnv: "K" }, tokenEnv: "T" } }, "has both a token and an app"],
  [{ patchwork: { url: "http://127.0.0.1:9", project: "git" } }, "patchwork needs tokenEnv or tokenFile"],
])("%j is refused", (config, message) => {
  expect(() => loadSettings({ config: writeConfig(config) })).toThrow(message);
});
