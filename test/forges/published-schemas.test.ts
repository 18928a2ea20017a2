import { expect, test } from "vitest";
import type { ApiDouble } from "../support/api-double.js";
import { GitHubDouble, REPO, TOKEN } from "../support/github.js";
import { type Description, holdToDescription } from "../support/openapi.js";
import { PATCHWORK_TOKEN, PatchworkDouble } from "../support/patchwork.js";
import { TestRepo } from "../support/repo.js";

// With a description, every test that starts a double is held to it. These two show in the runner's
// summary whether that happens, and prove that the comparison can fail.

function expectComparison(variable: Description, { calls }: ApiDouble) {
  const [call] = calls;
  expect(call.answer.status).toBe(200);
  holdToDescription(variable, [call]);
  const wrong = { ...call, answer: { status: 200, json: [{ id: "one" }] } };
  expect(() => holdToDescription(variable, [wrong])).toThrow();
  expect(() =>
    holdToDescription(variable, [{ ...call, url: new URL("/no/such/route", call.url) }]),
  ).toThrow();
}

test("the GitHub double is held to GitHub's published description", async ({ skip }) => {
  skip(!process.env.PATCHTAP_GITHUB_OPENAPI, "PATCHTAP_GITHUB_OPENAPI is not set; see CONTRIBUTING.md");
  const github = await new GitHubDouble(TestRepo.create()).start();
  github.push(1);
  await fetch(`${github.url}/repos/${REPO}/pulls`, { headers: { authorization: `token ${TOKEN}` } });
  expectComparison("PATCHTAP_GITHUB_OPENAPI", github);
});

test("the Patchwork double is held to Patchwork's published description", async ({ skip }) => {
  skip(!process.env.PATCHTAP_PATCHWORK_OPENAPI, "PATCHTAP_PATCHWORK_OPENAPI is not set; see CONTRIBUTING.md");
  const patchwork = await new PatchworkDouble().start();
  await fetch(`${patchwork.url}/api/1.2/projects/`, {
    headers: { authorization: `Token ${PATCHWORK_TOKEN}` },
  });
  expectComparison("PATCHTAP_PATCHWORK_OPENAPI", patchwork);
});
