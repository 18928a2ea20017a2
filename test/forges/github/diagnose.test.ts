import { expect, test } from "vitest";
import { NEVER } from "../../support/extension.js";
import type { GitHubDouble } from "../../support/github.js";
import { setUp } from "./setup.js";

test.each([true, false])("all is well, and nothing is written (App: %s)", async (app) => {
  const { github, extension, items } = await setUp({ app });
  expect(await extension()?.diagnose?.(NEVER)).toMatchObject([{ name: "GitHub gadget/sum", state: "ok" }]);
  expect([github.writes(), items()]).toEqual([[], []]);
});

test.each<[string, object, ((github: GitHubDouble) => unknown)?]>([
  ["Issues: read", { app: true }, (github) => delete github.grants.permissions.issues],
  ["Checks: write", { app: true }, (github) => Object.assign(github.grants.permissions, { checks: "read" })],
  [
    "event issue_comment",
    { app: true, github: { webhookSecretEnv: "PATH" } },
    (github) => github.grants.events.pop(),
  ],
  ["PATCHTAP_UNSET", { github: { webhookSecretEnv: "PATCHTAP_UNSET" } }],
  ["no such repository", { github: { repos: ["gadget/misspelt"] } }],
  ["Bad credentials", {}, (github) => github.tokens.clear()],
  ["scope public_repo", {}, (github) => Object.assign(github, { scopes: "gist, repo:status" })],
  [
    "write access",
    {},
    (github) => Object.assign(github.repository, { permissions: { admin: false, push: false, pull: true } }),
  ],
  ["archived", {}, (github) => Object.assign(github.repository, { archived: true })],
])("a problem is named: %s", async (cause, options, change) => {
  const { github, extension } = await setUp(options);
  change?.(github);
  const found = await extension()?.diagnose?.(NEVER);
  expect(found?.filter(({ state }) => state === "problem")).toMatchObject([
    { detail: expect.stringContaining(cause) },
  ]);
});
