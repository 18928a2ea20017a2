import type { Octokit } from "octokit";
import type { Submission } from "../../repo/types.js";
import type { PullAddress } from "./pull-address.js";

export type Pull = Awaited<ReturnType<Octokit["rest"]["pulls"]["get"]>>["data"];
export type Remote = Extract<Submission, { kind: "remote" }>;

/** The `data` of a job. Jobs that an earlier version queued have no author. */
export type JobData = PullAddress & { author?: string };

/** Fetched from the repository that it was opened on, never from an address that its author chose. */
export function submissionOf({ number, head, base, title }: Pull): Remote {
  return {
    kind: "remote",
    url: base.repo.clone_url,
    headRef: `refs/pull/${number}/head`,
    head: head.sha,
    baseRef: `refs/heads/${base.ref}`,
    base: base.sha,
    title,
    remarks: [],
  };
}

/** The reverse, for a submission that `bot check` made. */
export function addressOf({ url, headRef }: Remote): PullAddress | null {
  const repo = /([^/]+\/[^/]+?)(?:\.git)?\/?$/.exec(url)?.[1];
  const number = /^refs\/pull\/(\d+)\/head$/.exec(headRef)?.[1];
  return repo && number ? { repo, number: Number(number) } : null;
}
