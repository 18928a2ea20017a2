import type { DaemonApi } from "../../../daemon/extension.js";
import { allOf, everyItem } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PageCache } from "../api/etag-cache.js";
import { hasOptedOut, optIn, optOut } from "../opt-outs.js";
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

type Command = "retest" | "stop" | "resume";

const FENCE = /^\s*(`{3,}|~{3,})(.*)$/;
/** "stop" must end its line: "@bot stop blaming this test" is a complaint. */
const COMMAND =
  /(?:^|\s)@([\w-]+)(?:\[bot\])?[,:]?[ \t]+(?:please[ \t]+)?(retest(?![\w-])|(?:stop|resume)(?=(?:,? please)?[.!\s]*$))/gi;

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

/** What follows "@login" in a comment. An App is mentioned with or without its "[bot]". */
export function commandIn(body: string, login: string): Command | null {
  const name = login.replace(/\[bot\]$/, "");
  const mentions = ownLines(body).flatMap((line) => [...line.matchAll(COMMAND)]);
  return (
    (mentions.find((match) => sameName(match[1], name))?.[2]?.toLowerCase() as Command | undefined) ?? null
  );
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

async function commandOf(client: RepoClient, { user, body = "" }: IssueComment): Promise<Command | null> {
  // Bots repeat what others wrote: GitGitGadget the list's replies, and this one titles and logs.
  if (!user || user.type === "Bot" || body.startsWith(MARKER) || !body.includes("@")) return null;
  return commandIn(body, await client.login());
}

/** The open pull request that the comment is on, if its writer may have it tested again. */
async function pullToRetest(client: RepoClient, comment: IssueComment, writer: string): Promise<Pull | null> {
  const pull = await openPull(client, Number(comment.issue_url.split("/").at(-1)));
  if (pull === null) return null;
  return sameName(pull.user.login, writer) || (await isCollaborator(client, comment, writer)) ? pull : null;
}

/** Reads one repository's new comments for commands such as "@bot retest". Each counts once, and an edit never. */
export class CommentCommands {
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
    for (const comment of fresh) await this.obey(client, comment);
  }

  private async obey(client: RepoClient, comment: IssueComment): Promise<void> {
    const { daemon, heads } = this;
    const writer = comment.user?.login ?? "";
    const command = await commandOf(client, comment);
    const pull = command === "retest" ? await pullToRetest(client, comment, writer) : null;
    if (pull) await heads.outdateComment(client, pull);
    daemon.transaction(() => {
      if (pull && !hasOptedOut(daemon, pull.user.login)) heads.submit(pull, writer);
      if (command === "stop") optOut(daemon, writer);
      if (command === "resume") optIn(daemon, writer);
      this.advanceCursor(comment);
    });
  }

  private advanceCursor(comment: IssueComment | undefined): void {
    // A second earlier, for another comment of the same second.
    const since =
      comment && new Date(Date.parse(comment.created_at) - 1000).toISOString().replace(".000", "");
    this.daemon.state.set(this.key, { id: Number(comment?.id ?? 0), since } satisfies Cursor);
  }
}
