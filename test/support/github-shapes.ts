/** What GitHub's description requires of each answer, beyond the fields that the bot reads. */
export const SITE = "https://github.example.org";
export const REPO = "gadget/sum";
const TIME = "2025-01-06T00:00:00Z";

function fill(names: string, value: unknown, ending = "") {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name + ending, value]));
}

const urls = (names: string) => fill(names, `${SITE}/unused`, "_url");
const node = (id: number) => ({ id, node_id: `node${id}`, url: `${SITE}/unused`, ...urls("html") });
const times = { created_at: TIME, updated_at: TIME };

export function user(login: string) {
  return {
    ...node(1),
    ...urls(
      "avatar events followers following gists organizations received_events repos starred subscriptions",
    ),
    ...{ login, type: login.endsWith("[bot]") ? "Bot" : "User", gravatar_id: "", site_admin: false },
  };
}

export function profile(login: string) {
  const counts = fill("followers following public_gists public_repos", 0);
  return {
    ...user(login),
    ...times,
    ...counts,
    ...fill("bio blog company email hireable location name", null),
  };
}

function repository(cloneUrl: string) {
  return {
    ...node(2),
    ...times,
    ...urls(`archive assignees blobs branches collaborators comments commits compare contents contributors
      deployments downloads events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys
      labels languages merges milestones notifications pulls releases stargazers statuses subscribers subscription
      tags teams trees git ssh svn`),
    ...fill("description homepage language license mirror_url pushed_at", null),
    ...fill("fork private archived disabled has_downloads has_issues has_projects has_wiki has_pages", false),
    ...fill(
      "forks forks_count open_issues open_issues_count size stargazers_count watchers watchers_count",
      0,
    ),
    ...{ name: "sum", full_name: REPO, owner: user("gadget"), default_branch: "master", clone_url: cloneUrl },
  };
}

export function fullRepository(changes: object) {
  const permissions = { admin: false, push: true, pull: true };
  const counts = fill("network_count subscribers_count", 0);
  return {
    ...repository(`${SITE}/${REPO}.git`),
    ...counts,
    pushed_at: TIME,
    has_discussions: false,
    permissions,
    ...changes,
  };
}

export interface PullState {
  number: number;
  author: string;
  head: string;
  base: string;
  state: "open" | "closed";
  locked: boolean;
}

export function pull({ number, author, head, base, state, locked }: PullState, cloneUrl: string) {
  const end = (ref: string, sha: string) => ({
    label: ref,
    ref,
    sha,
    user: user(author),
    repo: repository(cloneUrl),
  });
  return {
    ...node(number),
    ...times,
    ...urls("comments commits diff issue patch review_comment review_comments statuses"),
    ...fill(
      "assignee body closed_at merge_commit_sha merged_at milestone auto_merge mergeable merged_by",
      null,
    ),
    ...fill("additions changed_files comments commits deletions review_comments", 0),
    _links: fill("comments commits statuses html issue review_comments review_comment self", { href: SITE }),
    ...{
      labels: [],
      author_association: "NONE",
      mergeable_state: "clean",
      merged: false,
      maintainer_can_modify: true,
    },
    ...{ number, state, locked, title: `Pull request ${number}`, user: user(author) },
    ...{ html_url: `${SITE}/${REPO}/pull/${number}`, head: end("topic", head), base: end("master", base) },
  };
}

export interface CommentState {
  id: number;
  issue: number;
  author: string;
  body: string;
  association: string;
  createdAt: string;
  updatedAt: string;
}

export function comment({ id, issue, author, body, association, createdAt, updatedAt }: CommentState) {
  return {
    ...node(id),
    ...{
      body,
      user: user(author),
      author_association: association,
      created_at: createdAt,
      updated_at: updatedAt,
    },
    issue_url: `${SITE}/repos/${REPO}/issues/${issue}`,
  };
}

export function commit(sha: string, tree: string, parent: string, message: string) {
  const { url, node_id } = node(3);
  const people = { author: null, committer: null };
  return {
    ...{ sha, url, node_id, ...people, ...urls("html comments"), parents: [{ sha: parent, url }] },
    commit: { ...people, url, message, comment_count: 0, tree: { sha: tree, url } },
  };
}

export function gitCommit(sha: string, tree: string) {
  const { url, node_id } = node(3);
  const person = { name: "A U Thor", email: "author@example.org", date: TIME };
  const verification = {
    verified: false,
    reason: "unsigned",
    ...fill("signature payload verified_at", null),
  };
  return {
    ...{ sha, url, node_id, ...urls("html"), author: person, committer: person, verification },
    ...{ message: "", parents: [], tree: { sha: tree, url } },
  };
}

export function file(filename: string) {
  const counts = fill("additions changes deletions", 1);
  return { filename, sha: "0".repeat(40), status: "modified", ...counts, ...urls("blob contents raw") };
}

export function status(id: number, sent: Record<string, unknown>, login: string) {
  return {
    ...node(id),
    ...times,
    avatar_url: null,
    target_url: null,
    description: null,
    creator: user(login),
    ...sent,
  };
}

function app(id: number) {
  return {
    ...node(id),
    ...times,
    ...urls("external"),
    owner: user("gadget"),
    name: "Bot",
    description: null,
    permissions: {},
    events: [],
  };
}

export function checkRun(id: number, sent: Record<string, unknown>, appId: number) {
  const {
    title,
    summary,
    annotations = [],
  } = sent.output as { title: string; summary: string; annotations?: [] };
  return {
    ...{
      ...node(id),
      details_url: null,
      started_at: TIME,
      completed_at: TIME,
      check_suite: { id: 1 },
      conclusion: null,
      external_id: "",
      ...sent,
    },
    ...{ app: app(appId), pull_requests: [] },
    output: { title, summary, text: null, annotations_count: annotations.length, ...urls("annotations") },
  };
}

export function installation(id: number, appId: number, slug: string, grants: object) {
  // The description wants it to be a user and an enterprise at once.
  const account = { ...user("gadget"), ...times, name: "Gadget", slug: "gadget" };
  return {
    ...{
      id,
      app_id: appId,
      app_slug: slug,
      target_id: 1,
      target_type: "User",
      account,
      ...times,
    },
    ...{
      repository_selection: "selected",
      ...grants,
      ...urls("access_tokens html repositories"),
    },
    ...fill("single_file_name suspended_by suspended_at", null),
  };
}
