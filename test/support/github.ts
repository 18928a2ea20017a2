import { createHash, createVerify, generateKeyPairSync, type KeyObject } from "node:crypto";
import { type Answer, ApiDouble, type Call } from "./api-double.js";
import * as shapes from "./github-shapes.js";
import type { TestRepo } from "./repo.js";

export { REPO, SITE } from "./github-shapes.js";

export const TOKEN = "ghp_theTokenOfTheTests";
export const LOGIN = "review-bot";
export const APP_ID = 77;

const refuse = (status: number, message: string): Answer => ({ status, json: { message } });
const NOT_FOUND = refuse(404, "Not Found");
const ok = (json: unknown, status = 200): Answer => ({ status, json });

/** The part of GitHub that the bot uses, for one public repository. Pull requests are real refs of `repo`. */
export class GitHubDouble extends ApiDouble {
  protected description = "PATCHTAP_GITHUB_OPENAPI" as const;
  readonly pulls = new Map<number, shapes.PullState>();
  readonly comments: shapes.CommentState[] = [];
  /** As they were sent, oldest first. An update of a check run is merged into it. */
  readonly statuses: Record<string, unknown>[] = [];
  readonly checkRuns: Record<string, unknown>[] = [];
  /** The logins by token. */
  readonly tokens = new Map([[TOKEN, LOGIN]]);
  readonly permissions = new Map<string, string>();
  /** What the App's installation may do, and hears of. */
  readonly grants = {
    permissions: { checks: "write", pull_requests: "write", issues: "read" } as Record<string, string>,
    events: ["pull_request", "issue_comment"],
  };
  /** Fields of the repository that differ from the usual. */
  readonly repository: Record<string, unknown> = {};
  /** Those of a classic token; any other kind tells none. */
  scopes: string | undefined;
  private appKey: KeyObject | undefined;
  private serial = 1000;

  constructor(readonly repo: TestRepo) {
    super();
  }

  /** Returns the App's private key. */
  installApp() {
    const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    this.appKey = publicKey;
    return privateKey.export({ type: "pkcs1", format: "pem" }).toString();
  }

  /** Opens the pull request, or moves it, to the repository's HEAD. */
  push(number: number, author = "alice") {
    const [head, base] = this.repo.git("rev-parse", "HEAD", "master").split("\n");
    this.repo.git("update-ref", `refs/pull/${number}/head`, head);
    this.pulls.set(number, {
      number,
      author,
      state: "open",
      locked: false,
      ...this.pulls.get(number),
      head,
      base,
    });
    return head;
  }

  change(number: number, changes: Partial<shapes.PullState>) {
    Object.assign(this.pulls.get(number) ?? {}, changes);
  }

  say(issue: number, author: string, body: string, association = "NONE") {
    const now = this.now();
    const comment = { id: ++this.serial, issue, author, body, association, createdAt: now, updatedAt: now };
    this.comments.push(comment);
    return comment;
  }

  botComments() {
    return this.comments.filter(({ author }) => author.startsWith(LOGIN));
  }

  /** What changed something, or tried to. */
  writes() {
    return this.matching(/^(POST|PATCH) \/repos/);
  }

  private now() {
    return new Date().toISOString().replace(/\.\d+/, "");
  }

  protected answer(call: Call): Answer {
    const credential = call.headers.authorization?.split(" ")[1];
    if (/installation/.test(call.url.pathname)) return this.asApp(call, credential ?? "");
    const login = this.tokens.get(credential ?? "");
    if (login === undefined && (credential || call.method !== "GET")) return refuse(401, "Bad credentials");
    const answer = this.route(call, login ?? "");
    if (call.method !== "GET" || answer.status !== 200) return answer;
    const etag = `W/"${createHash("sha1").update(JSON.stringify(answer.json)).digest("hex")}"`;
    if (call.headers["if-none-match"] === etag) return { status: 304, headers: { etag } };
    return { ...answer, headers: { ...answer.headers, etag } };
  }

  private asApp({ method }: Call, jwt: string): Answer {
    const [header, claims = "", signature = ""] = jwt.split(".");
    const verifier = createVerify("RSA-SHA256").update(`${header}.${claims}`);
    if (!this.appKey || !verifier.verify(this.appKey, signature, "base64url")) return refuse(401, "Bad JWT");
    if (Number(JSON.parse(Buffer.from(claims, "base64url").toString()).iss) !== APP_ID) return NOT_FOUND;
    if (method === "GET") return ok(shapes.installation(5, APP_ID, LOGIN, this.grants));
    const token = `ghs_installation${++this.serial}`;
    this.tokens.set(token, `${LOGIN}[bot]`);
    return ok({ token, expires_at: new Date(Date.now() + 3_600_000).toISOString() }, 201);
  }

  private route(call: Call, login: string): Answer {
    const { method, url, body = {} } = call;
    const isApp = login.endsWith("[bot]");
    const notForYou = refuse(403, "Resource not accessible by this kind of token");
    const pull = (number: string) => this.pulls.get(Number(number));
    const shown = (state: shapes.PullState) => shapes.pull(state, `file://${this.repo.dir}`);
    const ofPull = (answer: (state: shapes.PullState) => Answer) => (number: string) => {
      const state = pull(number);
      return state ? answer(state) : NOT_FOUND;
    };
    const tooLong = String(body.body).length > 65_536 ? refuse(422, "Body is too long") : undefined;
    const routes: Record<string, (parameter: string) => Answer> = {
      "GET /user": () => (isApp ? notForYou : ok(shapes.profile(login))),
      "GET ": () => ({
        ...ok(shapes.fullRepository(this.repository)),
        headers: this.scopes === undefined ? undefined : { "x-oauth-scopes": this.scopes },
      }),
      "GET /git/commits/(\\w+)": (sha) =>
        ok(shapes.gitCommit(sha, this.repo.git("rev-parse", `${sha}^{tree}`))),
      "GET /pulls": () =>
        this.page(call, [...this.pulls.values()].filter(({ state }) => state === "open").map(shown)),
      "GET /pulls/(\\d+)": ofPull((state) => ok(shown(state))),
      "GET /pulls/(\\d+)/files": ofPull(({ base, head }) =>
        this.page(
          call,
          this.repo.git("diff", "--name-only", `${base}...${head}`).split("\n").map(shapes.file),
        ),
      ),
      "GET /pulls/(\\d+)/commits": ofPull((state) => this.page(call, this.commitsOf(state))),
      "GET /issues/comments": () => {
        const since = this.comments.filter(
          ({ updatedAt }) => updatedAt >= (url.searchParams.get("since") ?? ""),
        );
        return this.page(
          call,
          (url.searchParams.get("direction") === "desc" ? since.reverse() : since).map(shapes.comment),
        );
      },
      "GET /issues/(\\d+)/comments": (number) =>
        this.page(call, this.comments.filter(({ issue }) => issue === Number(number)).map(shapes.comment)),
      "POST /issues/(\\d+)/comments": ofPull(({ number, locked }) => {
        if (locked) return refuse(403, "Unable to create comment because issue is locked.");
        return tooLong ?? ok(shapes.comment(this.say(number, login, String(body.body))), 201);
      }),
      "PATCH /issues/comments/(\\d+)": (id) => {
        const comment = this.comments.find((one) => one.id === Number(id));
        if (comment?.author !== login) return notForYou;
        return (
          tooLong ?? ok(shapes.comment(Object.assign(comment, { body: body.body, updatedAt: this.now() })))
        );
      },
      "GET /collaborators/([^/]+)/permission": (name) => {
        const permission = this.permissions.get(name) ?? "read";
        return ok({
          permission,
          role_name: permission,
          user: { ...shapes.user(name), role_name: permission },
        });
      },
      "GET /commits/(\\w+)/statuses": (sha) => {
        const all = this.statuses.map((sent, index) => shapes.status(index, sent, LOGIN));
        return this.page(call, all.filter((_, index) => this.statuses[index].sha === sha).reverse());
      },
      "POST /statuses/(\\w+)": (sha) => {
        if (!/^[\0-\uffff]{0,140}$/u.test(String(body.description))) return refuse(422, "Validation Failed");
        return ok(shapes.status(this.statuses.push({ ...body, sha }), body, login), 201);
      },
      "GET /commits/(\\w+)/check-runs": (sha) => {
        const runs = this.checkRuns.flatMap((run, index) =>
          run.head_sha === sha ? [shapes.checkRun(index + 1, run, APP_ID)] : [],
        );
        return this.page(call, runs, (check_runs) => ({ total_count: runs.length, check_runs }));
      },
      "POST /check-runs": () =>
        isApp ? ok(shapes.checkRun(this.checkRuns.push({ ...body }), body, APP_ID), 201) : notForYou,
      "PATCH /check-runs/(\\d+)": (id) => {
        const run = this.checkRuns[Number(id) - 1];
        if (!isApp || !run) return isApp ? NOT_FOUND : notForYou;
        return ok(shapes.checkRun(Number(id), Object.assign(run, body), APP_ID));
      },
    };
    const request = `${method} ${url.pathname.replace(`/repos/${shapes.REPO}`, "")}`;
    for (const [pattern, answer] of Object.entries(routes)) {
      const match = new RegExp(`^${pattern}$`).exec(request);
      if (match) return answer(match[1]);
    }
    return NOT_FOUND;
  }

  private commitsOf({ base, head }: shapes.PullState) {
    const log = this.repo.git("log", "-z", "--reverse", "--format=%H %T %P %B", `${base}..${head}`);
    return log
      .split("\0")
      .filter(Boolean)
      .map((entry) => {
        const [sha, tree, parent, ...message] = entry.split(" ");
        return shapes.commit(sha, tree, parent, message.join(" ").trimEnd());
      });
  }
}

/** HEAD's commits as GitGitGadget mails them: one mail each, below a cover unless there is only one. */
export function gadgetMails(repo: TestRepo, { number = 1, version = 1, footer = "", headers = "" } = {}) {
  // Empty commits are left out.
  const [base, ...commits] = [
    repo.git("rev-parse", "master"),
    ...repo.git("rev-list", "--reverse", "master..", "--", ".").split("\n"),
  ];
  const infix = version > 1 ? `v${version}` : "";
  const coverId = `<${["pull", number, infix, "sum", 1736121600].filter(Boolean).join(".")}.gitgitgadget@gmail.com>`;
  const ending = `base-commit: ${base}\nPull-Request: ${footer || `${shapes.SITE}/${shapes.REPO}/pull/${number}`}\n`;
  const mail = (ids: string, part: number, subject: string, body: string) => {
    const prefix = ["PATCH", infix, commits.length > 1 && `${part}/${commits.length}`]
      .filter(Boolean)
      .join(" ");
    const from =
      'From: "A U Thor via GitGitGadget" <gitgitgadget@gmail.com>\nCc: A U Thor <author@example.org>';
    return `${from}\n${ids}\nDate: ${new Date().toUTCString()}\n${headers}Subject: [${prefix}] ${subject}\n\n${body}\n-- \ngitgitgadget\n`;
  };
  const patches = commits.map((commit, index) => {
    const [subject, body, diff] = repo.git("show", "--format=%s%x00%b%x00", commit).split("\0");
    const text = `From: A U Thor <author@example.org>\n\n${body}---\n${diff}\n`;
    if (commits.length === 1) return mail(`Message-Id: ${coverId}`, 1, subject, `${text}\n${ending}`);
    const id = `<${commit}.1736121600.git.gitgitgadget@gmail.com>`;
    return mail(
      `Message-Id: ${id}\nIn-Reply-To: ${coverId}\nReferences: ${coverId}`,
      index + 1,
      subject,
      text,
    );
  });
  return commits.length === 1
    ? patches
    : [mail(`Message-Id: ${coverId}`, 0, "A series", `Why.\n\n${ending}`), ...patches];
}
