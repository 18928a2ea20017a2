import type { DaemonApi } from "../../../daemon/extension.js";
import { allOf, everyItem } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PageCache } from "../api/etag-cache.js";
import { MARKER } from "../post/comment.js";
import type { Pull } from "../pull.js";
import { sameName } from "../pull-address.js";
import { openPull, type PullHeads } from "./pull-heads.js";

type IssueComment = Awaited<ReturnType<RepoClient["rest"]["issues"]["listCommentsForRepo"]>>["data"][number];

/** The newest comment that has been dealt with. */
interface Cursor {
  id: number;
  since?: string;
}

const FENCE = /^\s*(`{3,}|~{3,})(.*)$/;
const COMMAND = /(?:^|\s)@([\w-]+)(?:\[bot\])?[,:]?[ \t]+(?:please[ \t]+)?retest(?![\w-])/gi;

/** The lines that are the writer's own words: not quoted, and not code. */
function ownLines(body: string): string[] {
  const lines: string[] = [];
  let fence: string | null = null;
  for (const line of body.split(/\r?\n/)) {
    const [, marks = "", rest = ""] = FENCE.exec(line) ?? [];
    if (fence !== null) fence = marks.startsWith(fence) && rest.trim() === "" ? null : fence;
    else if (marks) fence = marks;
    else if (!/^(\s*>| {4}|\t)/.test(line)) lines.push(line.replace(/`[^`]*`/g, "."));
  }
  return lines;
}

/** Whether a comment says "@login retest". An App is mentioned with or without its "[bot]". */
export function asksForRetest(body: string, login: string): boolean {
  const name = login.replace(/\[bot\]$/, "");
  return ownLines(body).some((line) => [...line.matchAll(COMMAND)].some((match) => sameName(match[1], name)));
}

async function isCollaborator(
  { rest, repo }: RepoClient,
  comment: IssueComment,
  username: string,
): Promise<boolean> {
  if (["OWNER", "COLLABORATOR"].includes(comment.author_association ?? "")) return true;
  // Access through a team does not show in the comment.
  try {
    const { data } = await rest.repos.getCollaboratorPermissionLevel({ ...repo, username });
    return ["admin", "write"].includes(data.permission);
  } catch (error) {
    if ([403, 404].includes(refusal(error) ?? 0)) return false;
    throw error;
  }
}

/** The open pull request that the comment asks to have tested again, if its writer may ask that. */
async function retestAsked(client: RepoClient, comment: IssueComment): Promise<Pull | null> {
  const { user, body = "" } = comment;
  // Bots repeat what others wrote: GitGitGadget the list's replies, and this one titles and logs.
  if (!user || user.type === "Bot" || body.startsWith(MARKER) || !/retest/i.test(body)) return null;
  const login = await client.login();
  if (!asksForRetest(body, login)) return null;
  const pull = await openPull(client, Number(comment.issue_url.split("/").at(-1)));
  if (pull === null) return null;
  const isAuthor = sameName(pull.user.login, user.login);
  return isAuthor || (await isCollaborator(client, comment, user.login)) ? pull : null;
}

/** Reads one repository's new comments for "@bot retest". Each counts once, and an edit never. */
export class RetestComments {
  private readonly cache = new PageCache<IssueComment>();
  private readonly key: string;

  constructor(
    private readonly daemon: DaemonApi,
    private readonly heads: PullHeads,
    repo: string,
  ) {
    this.key = `comments ${repo.toLowerCase()}`;
  }

  async poll(client: RepoClient): Promise<void> {
    const { rest, repo } = client;
    const cursor = this.daemon.state.get<Cursor>(this.key);
    const byAge = { ...repo, sort: "created" } as const;
    if (cursor === undefined) {
      const { data } = await rest.issues.listCommentsForRepo({ ...byAge, direction: "desc", per_page: 1 });
      return this.advanceCursor(data[0]);
    }
    const query = { ...byAge, direction: "asc", since: cursor.since } as const;
    const comments = everyItem((paging) =>
      this.cache.read(cursor.since ?? "", paging.page, (headers) =>
        rest.issues.listCommentsForRepo({ ...query, ...paging, headers }),
      ),
    );
    const fresh = (await allOf(comments))
      .filter(({ id }) => id > cursor.id)
      .sort((a, b) => Number(a.id) - Number(b.id));
    for (const comment of fresh) {
      const pull = await retestAsked(client, comment);
      this.daemon.transaction(() => {
        if (pull) this.heads.submit(pull, comment.user?.login);
        this.advanceCursor(comment);
      });
    }
  }

  private advanceCursor(comment: IssueComment | undefined): void {
    // A second earlier, for another comment of the same second.
    const since =
      comment && new Date(Date.parse(comment.created_at) - 1000).toISOString().replace(".000", "");
    this.daemon.state.set(this.key, { id: Number(comment?.id ?? 0), since } satisfies Cursor);
  }
}
