import { type Attempt, PermanentFailure } from "../../../daemon/outbox/channel.js";
import { digest } from "../../../util/digest.js";
import { allOf, everyItem } from "../api/client.js";
import type { Credentials, Session } from "../api/credentials.js";
import type { Pull } from "../pull.js";
import { configured } from "../pull-address.js";
import { postComment } from "./comment.js";
import { mismatch, type Tested } from "./match-series.js";
import { postCheck } from "./post-check.js";
import type { Post } from "./posts.js";

/** The commit that is the tip of the mailed series, or why there is none. */
async function headOf(
  session: Session,
  pull: Pull,
  tested: Tested,
): Promise<{ head: string } | { why: string }> {
  const query = { ...session.repo, pull_number: pull.number };
  const commits = await allOf(everyItem((paging) => session.rest.pulls.listCommits({ ...query, ...paging })));
  const why = mismatch(tested, commits);
  // From the list that was compared, not from `pull`: a push may have come between the two.
  return why === null ? { head: commits.at(-1)?.sha ?? "" } : { why };
}

async function deliver(session: Session, post: Post, key: string): Promise<string> {
  const { data: pull } = await session.rest.pulls.get({ ...session.repo, pull_number: post.pull.number });
  const tip = "head" in post ? post : await headOf(session, pull, post.tested);
  if ("why" in tip) return `nothing posted: the pull request is not this series, for ${tip.why}`;
  if ("check" in post) return postCheck(session, tip.head, post.check, digest([key, post.check]));
  if (pull.head.sha !== tip.head) return "nothing posted: the pull request has a newer head";
  return postComment(session, pull, post.comment);
}

export async function send(
  post: Post,
  attempt: Attempt,
  access: Credentials,
  repos: string[],
): Promise<string> {
  if (post.version !== 1) throw new PermanentFailure("a newer version of the bot wrote this item");
  const repo = configured(repos, post.pull.repo);
  if (repo === null) throw new PermanentFailure(`${post.pull.repo} is no longer in github.repos`);
  return access.use(repo, attempt.signal, (session) => deliver(session, post, attempt.key));
}
