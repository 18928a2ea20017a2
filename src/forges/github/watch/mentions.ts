import type { Host } from "../../../daemon/extension.js";
import { allOf, everyItem } from "../api/client.js";
import type { Session } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PageCache } from "../api/etag-cache.js";
import { MARKER } from "../post/comment.js";
import type { Pull } from "../pull.js";
import { sameName } from "../pull-address.js";
import { openPull, type PullHeads } from "./pull-heads.js";
import { asksForRetest } from "./retest-command.js";

type IssueComment = Awaited<ReturnType<Session["rest"]["issues"]["listCommentsForRepo"]>>["data"][number];

/** The newest comment that has been dealt with. */
interface Cursor {
  id: number;
  since?: string;
}

async function isCollaborator(
  { rest, repo }: Session,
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
async function retestAsked(session: Session, comment: IssueComment): Promise<Pull | null> {
  const { user, body = "" } = comment;
  // Bots repeat what others wrote: GitGitGadget the list's replies, and this one titles and logs.
  if (!user || user.type === "Bot" || body.startsWith(MARKER) || !/retest/i.test(body)) return null;
  const login = await session.login();
  if (!asksForRetest(body, login)) return null;
  const pull = await openPull(session, Number(comment.issue_url.split("/").at(-1)));
  if (pull === null) return null;
  return sameName(pull.user.login, user.login) || (await isCollaborator(session, comment, user.login))
    ? pull
    : null;
}

/** Reads one repository's new comments for "@bot retest". Each counts once, and an edit never. */
export class Mentions {
  private readonly cache = new PageCache<IssueComment>();
  private readonly key: string;

  constructor(
    private readonly host: Host,
    private readonly heads: PullHeads,
    repo: string,
  ) {
    this.key = `comments ${repo.toLowerCase()}`;
  }

  async poll(session: Session): Promise<void> {
    const { rest, repo } = session;
    const cursor = this.host.state.get<Cursor>(this.key);
    if (cursor === undefined) {
      const { data } = await rest.issues.listCommentsForRepo({
        ...repo,
        sort: "created",
        direction: "desc",
        per_page: 1,
      });
      return this.pass(data[0]);
    }
    const query = { ...repo, sort: "created", direction: "asc", since: cursor.since } as const;
    const comments = everyItem((paging) =>
      this.cache.read(cursor.since ?? "", paging.page, (headers) =>
        rest.issues.listCommentsForRepo({ ...query, ...paging, headers }),
      ),
    );
    const fresh = (await allOf(comments))
      .filter(({ id }) => id > cursor.id)
      .sort((a, b) => Number(a.id) - Number(b.id));
    for (const comment of fresh) {
      const pull = await retestAsked(session, comment);
      this.host.transaction(() => {
        if (pull) this.heads.submit(pull, comment.user?.login);
        this.pass(comment);
      });
    }
  }

  private pass(comment: IssueComment | undefined): void {
    // A second earlier, for another comment of the same second.
    const since =
      comment && new Date(Date.parse(comment.created_at) - 1000).toISOString().replace(".000", "");
    this.host.state.set(this.key, { id: Number(comment?.id ?? 0), since } satisfies Cursor);
  }
}
