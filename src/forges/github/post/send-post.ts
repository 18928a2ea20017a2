import type { DaemonApi } from "../../../daemon/extension.js";
import { type Attempt, PermanentFailure } from "../../../daemon/outbox/channel.js";
import { digest } from "../../../util/digest.js";
import { allOf, everyItem } from "../api/client.js";
import type { Credentials, RepoClient } from "../api/credentials.js";
import { hasOptedOut } from "../opt-outs.js";
import { configured } from "../pull-address.js";
import { markOutdated, postComment, recordComment } from "./comment.js";
import { mismatch, type Tested } from "./match-series.js";
import { postCheck, postProgress } from "./post-check.js";
import type { Post } from "./posts.js";

/** The head of the pull request, if its commits are the mailed series. */
async function headOfSeries(
  { rest, repo }: RepoClient,
  number: number,
  tested: Tested,
): Promise<{ head: string } | { why: string }> {
  const commits = await allOf(
    everyItem((paging) => rest.pulls.listCommits({ ...repo, ...paging, pull_number: number })),
  );
  const start = commits[0]?.parents[0]?.sha;
  // It takes the tree of the base to tell whether the first commit is empty.
  const base =
    start && commits.length > tested.patches.length
      ? await rest.git.getCommit({ ...repo, commit_sha: start })
      : undefined;
  const why = mismatch(tested, commits, base?.data.tree.sha);
  // From the list that was compared: a push may have come since the pull request was read.
  return why === null ? { head: commits.at(-1)?.sha ?? "" } : { why };
}

async function deliver(daemon: DaemonApi, client: RepoClient, post: Post, key: string): Promise<string> {
  const found = "head" in post ? post : await headOfSeries(client, post.pull.number, post.tested);
  if ("why" in found) return `nothing posted: the pull request is not this series, for ${found.why}`;
  const { head } = found;
  if ("progress" in post) return postProgress(client, head, post.progress);
  const { data: pull } = await client.rest.pulls.get({ ...client.repo, pull_number: post.pull.number });
  if ("outdated" in post) return markOutdated(client, pull, post.outdated);
  if (hasOptedOut(daemon, pull.user.login)) {
    if ("check" in post) {
      await postProgress(client, head, { name: post.check.name, stage: "cancelled", title: "Not checked." });
    }
    return "no result posted: the author has opted out";
  }
  if ("check" in post) return postCheck(client, head, post.check, digest([key, post.check]));
  if (pull.head.sha !== head) return "nothing posted: the pull request has a newer head";
  // Before the write too, so that a push in the meantime finds a comment to mark as outdated.
  recordComment(daemon, post.pull, null);
  const note = await postComment(client, pull, post.comment);
  if (note === null) return "nothing posted: there is no earlier comment to bring up to date";
  recordComment(daemon, post.pull, post.comment.pass ?? null);
  return note;
}

export async function send(
  post: Post,
  attempt: Attempt,
  credentials: Credentials,
  daemon: DaemonApi,
): Promise<string> {
  if (post.version !== 1) throw new PermanentFailure("a newer version of the bot wrote this item");
  const repo = configured(daemon.settings.config.github.repos, post.pull.repo);
  if (repo === null) throw new PermanentFailure(`${post.pull.repo} is no longer in github.repos`);
  return credentials.use(repo, attempt.signal, (client) => deliver(daemon, client, post, attempt.key));
}
