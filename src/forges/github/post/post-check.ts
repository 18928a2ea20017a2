import { clip } from "../../../report/escape-controls.js";
import { everyItem, firstOf } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { sameName } from "../pull-address.js";
import type { Annotation, CheckRun } from "./check-run.js";

const CONCLUSIONS = { pass: "success", fail: "failure", error: "neutral", skipped: "skipped" } as const;
/** A status cannot be neutral, and GitHub draws "error" as a red cross: with no verdict, it stays pending. */
const STATES = { pass: "success", fail: "failure", error: "pending", skipped: "pending" } as const;
const MAX_DESCRIPTION_LENGTH = 140;

async function postRun(
  { rest, repo, appId }: RepoClient,
  head: string,
  check: CheckRun,
  id: string,
): Promise<string> {
  const runs = everyItem(async (paging) => {
    const query = { ...repo, ...paging, ref: head, check_name: check.name, filter: "all" } as const;
    const { data, headers } = await rest.checks.listForRef(query);
    return { data: data.check_runs, headers };
  });
  const earlier = await firstOf(runs, (run) => run.external_id === id && run.app?.id === appId);
  if (earlier) return `already there: ${earlier.html_url}`;
  const create = async (annotations: Annotation[]): Promise<string> => {
    const { data } = await rest.checks.create({
      ...repo,
      name: check.name,
      head_sha: head,
      external_id: id,
      status: "completed",
      conclusion: CONCLUSIONS[check.verdict],
      details_url: check.url ?? undefined,
      output: { title: check.title, summary: check.summary, annotations },
    });
    return `posted ${data.html_url}`;
  };
  try {
    return await create(check.annotations);
  } catch (error) {
    if (refusal(error) !== 422 || check.annotations.length === 0) throw error;
    return `${await create([])}, without the annotations, which GitHub refused`;
  }
}

async function postStatus(client: RepoClient, head: string, check: CheckRun): Promise<string> {
  const { rest, repo } = client;
  const state = STATES[check.verdict];
  // GitHub refuses characters of four bytes here.
  const description = clip(check.title.replace(/[\u{10000}-\u{10ffff}]/gu, "?"), MAX_DESCRIPTION_LENGTH);
  const newest = await firstOf(
    everyItem((paging) => rest.repos.listCommitStatusesForRef({ ...repo, ...paging, ref: head })),
    ({ context }) => sameName(context, check.name),
  );
  if (newest?.state === state && newest.description === description && newest.target_url === check.url) {
    return `already there: the status of ${head}`;
  }
  const status = { context: check.name, state, description, target_url: check.url ?? undefined };
  await rest.repos.createCommitStatus({ ...repo, sha: head, ...status });
  return `set the status of ${head}`;
}

/** A check run for an App, a commit status for a token. `id` tells this result from any other. */
export function postCheck(client: RepoClient, head: string, check: CheckRun, id: string): Promise<string> {
  return client.appId === null ? postStatus(client, head, check) : postRun(client, head, check, id);
}
