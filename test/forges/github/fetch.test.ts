import { expect, test, vi } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { loadPullRequest } from "../../../src/forges/github/load-pull.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { TransientError } from "../../../src/util/errors.js";
import { writeConfig } from "../../support/bot.js";
import { GitHubDouble, REPO, SITE } from "../../support/github.js";
import { TestRepo } from "../../support/repo.js";

/** What happens in place of the pause before a fetch is tried again. */
const pause = vi.hoisted(() => vi.fn());
vi.mock("p-retry", async (original) => {
  const { default: retry } = await original<typeof import("p-retry")>();
  const onFailedAttempt = ({ retriesLeft }) => retriesLeft > 0 && pause();
  return { default: (action, options) => retry(action, { ...options, minTimeout: 0, onFailedAttempt }) };
});

/** A pull request of one commit, on a branch that is two commits ahead of what the mirror has. */
async function setUp() {
  pause.mockReset();
  const repo = TestRepo.create({ README: "hello\n" });
  const github = await new GitHubDouble(repo).start();
  const settings = loadSettings({
    config: writeConfig({ repo: { url: `file://${repo.dir}` }, github: { apiUrl: github.url } }),
  });
  const mirror = await openMirror(settings, {});
  const [, base] = ["a", "b"].map((name) => repo.commit(name, { [name]: "x\n" }));
  repo.git("checkout", "-q", "--detach");
  repo.commit("the change", { c: "x\n" });
  const head = github.push(1);
  const load = () => loadPullRequest(`${SITE}/${REPO}/pull/1`, { settings });
  const apply = async (changes = {}) => mirror.apply({ ...(await load()), ...changes }, {});
  return { repo, github, base, head, load, apply, whole: { start: base, patches: [{ commit: head }] } };
}

test("the head is fetched although its ref lags, or is not there yet", async () => {
  const { repo, base, apply, whole } = await setUp();
  repo.git("update-ref", "refs/pull/1/head", base);
  expect(await apply()).toMatchObject(whole);
  repo.git("update-ref", "-d", "refs/pull/1/head");
  expect(await apply()).toMatchObject(whole);
  expect(pause).not.toHaveBeenCalled();
});

test("a fetch that fails is tried again", async () => {
  const { repo, base, apply, whole } = await setUp();
  repo.git("update-ref", "-d", "refs/heads/master");
  pause.mockImplementation(() => repo.git("update-ref", "refs/heads/master", base));
  expect(await apply()).toMatchObject(whole);
  expect(pause).toHaveBeenCalledOnce();
});

test("a head that the server does not have yet, and a server error, are passing trouble", async () => {
  const { github, apply, load } = await setUp();
  await expect(apply({ head: "1".repeat(40) })).rejects.toThrow(TransientError);
  expect(pause).toHaveBeenCalledTimes(2);
  for (let time = 0; time < 3; time++)
    github.failOnce(/./, { status: 502, json: { message: "Bad Gateway" } });
  await expect(load()).rejects.toThrow(TransientError);
});

test("the commits of a branch that was rewound are not the pull request's", async () => {
  const { repo, apply, whole } = await setUp();
  repo.git("update-ref", "refs/heads/master", "master~2");
  expect(await apply()).toMatchObject(whole);
});

test("nor are those that the branch got after base.sha, which may be gone or not known", async () => {
  const { repo, apply, whole } = await setUp();
  for (const base of [repo.git("rev-parse", "master~2"), "1".repeat(40), undefined]) {
    expect(await apply({ base })).toMatchObject(whole);
  }
});
