import { clip } from "../../../report/escape-controls.js";
import { allOf, everyItem, firstOf } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { sameName } from "../pull-address.js";
import type { Annotation, CheckRun, Progress } from "./check-run.js";

type Run = Awaited<ReturnType<RepoClient["rest"]["checks"]["listForRef"]>>["data"]["check_runs"][number];

const CONCLUSIONS = { pass: "success", fail: "failure", error: "neutral", skipped: "skipped" } as const;
/** A status cannot be neutral. With no verdict it is "error": "success" would be untrue, and "pending" never ends. */
const STATES = {
  pass: "success",
  fail: "failure",
  queued: "pending",
  error: "error",
  skipped: "error",
  cancelled: "error",
} as const;
const MAX_DESCRIPTION_LENGTH = 140;
const NOT_PENDING = "nothing posted: no check is pending";

async function ownRuns({ rest, repo, appId }: RepoClient, head: string, name: string): Promise<Run[]> {
  const runs = everyItem(async (paging) => {
    const query = { ...repo, ...paging, ref: head, check_name: name, filter: "all" } as const;
    const { data, headers } = await rest.checks.listForRef(query);
    return { data: data.check_runs, headers };
  });
  return (await allOf(runs)).filter((run) => run.app?.id === appId);
}

function isPending(run: Run): boolean {
  return run.status !== "completed";
}

/** Completes the run that was queued, if there is one. */
async function postRun(client: RepoClient, head: string, check: CheckRun, id: string): Promise<string> {
  const { rest, repo } = client;
  const runs = await ownRuns(client, head, check.name);
  const earlier = runs.find((run) => run.external_id === id);
  if (earlier) return `already there: ${earlier.html_url}`;
  const pending = runs.find(isPending);
  const write = async (annotations: Annotation[]): Promise<string> => {
    const result = {
      ...repo,
      external_id: id,
      status: "completed",
      conclusion: check.hedged ? "neutral" : CONCLUSIONS[check.verdict],
      details_url: check.url ?? undefined,
      output: { title: check.title, summary: check.summary, annotations },
    } as const;
    const { data } = await (pending
      ? rest.checks.update({ ...result, check_run_id: Number(pending.id) })
      : rest.checks.create({ ...result, name: check.name, head_sha: head }));
    return `posted ${data.html_url}`;
  };
  try {
    return await write(check.annotations);
  } catch (error) {
    if (refusal(error) !== 422 || check.annotations.length === 0) throw error;
    return `${await write([])}, without the annotations, which GitHub refused`;
  }
}

async function postRunProgress(
  client: RepoClient,
  head: string,
  { name, stage, title }: Progress,
): Promise<string> {
  const { rest, repo } = client;
  const pending = (await ownRuns(client, head, name)).find(isPending);
  const output = { title, summary: title };
  if (stage === "queued") {
    if (pending) return `already there: ${pending.html_url}`;
    const { data } = await rest.checks.create({ ...repo, name, head_sha: head, status: "queued", output });
    return `posted ${data.html_url}`;
  }
  if (!pending) return NOT_PENDING;
  await rest.checks.update({
    ...repo,
    check_run_id: Number(pending.id),
    status: "completed",
    conclusion: stage,
    output,
  });
  return `closed ${pending.html_url}`;
}

async function postStatus(
  { rest, repo }: RepoClient,
  head: string,
  check: CheckRun | Progress,
): Promise<string> {
  const [outcome, url] = "stage" in check ? [check.stage, null] : [check.verdict, check.url];
  const state = STATES[outcome];
  // GitHub refuses characters of four bytes here.
  const description = clip(check.title.replace(/[\u{10000}-\u{10ffff}]/gu, "?"), MAX_DESCRIPTION_LENGTH);
  const newest = await firstOf(
    everyItem((paging) => rest.repos.listCommitStatusesForRef({ ...repo, ...paging, ref: head })),
    ({ context }) => sameName(context, check.name),
  );
  if (outcome === "cancelled" && newest?.state !== "pending") return NOT_PENDING;
  if (newest?.state === state && newest.description === description && newest.target_url === url) {
    return `already there: the status of ${head}`;
  }
  const status = { context: check.name, state, description, target_url: url ?? undefined };
  await rest.repos.createCommitStatus({ ...repo, sha: head, ...status });
  return `set the status of ${head}`;
}

/** A check run for an App, a commit status for a token. `id` tells this result from any other. */
export function postCheck(client: RepoClient, head: string, check: CheckRun, id: string): Promise<string> {
  return client.appId === null ? postStatus(client, head, check) : postRun(client, head, check, id);
}

/** A cancel only closes what is pending: it never replaces a result. */
export function postProgress(client: RepoClient, head: string, progress: Progress): Promise<string> {
  return client.appId === null ? postStatus(client, head, progress) : postRunProgress(client, head, progress);
}
