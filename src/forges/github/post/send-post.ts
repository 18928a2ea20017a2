import { type Attempt, PermanentFailure } from "../../../daemon/outbox/channel.js";
import { digest } from "../../../util/digest.js";
import { allOf, everyItem } from "../api/client.js";
import type { Credentials, RepoClient } from "../api/credentials.js";
import { configured } from "../pull-address.js";
import { postComment } from "./comment.js";
import { mismatch } from "./match-series.js";
import { postCheck } from "./post-check.js";
import type { Post } from "./posts.js";

async function deliver(client: RepoClient, post: Post, key: string): Promise<string> {
  const { pulls } = client.rest;
  const query = { ...client.repo, pull_number: post.pull.number };
  const { data: pull } = await pulls.get(query);
  let head = "head" in post ? post.head : "";
  if ("tested" in post) {
    const commits = await allOf(everyItem((paging) => pulls.listCommits({ ...query, ...paging })));
    const why = mismatch(post.tested, commits);
    if (why !== null) return `nothing posted: the pull request is not this series, for ${why}`;
    // From the list that was compared, not from `pull`: a push may have come between the two.
    head = commits.at(-1)?.sha ?? "";
  }
  if ("check" in post) return postCheck(client, head, post.check, digest([key, post.check]));
  if (pull.head.sha !== head) return "nothing posted: the pull request has a newer head";
  return postComment(client, pull, post.comment);
}

export async function send(
  post: Post,
  attempt: Attempt,
  credentials: Credentials,
  repos: string[],
): Promise<string> {
  if (post.version !== 1) throw new PermanentFailure("a newer version of the bot wrote this item");
  const repo = configured(repos, post.pull.repo);
  if (repo === null) throw new PermanentFailure(`${post.pull.repo} is no longer in github.repos`);
  return credentials.use(repo, attempt.signal, (client) => deliver(client, post, attempt.key));
}
