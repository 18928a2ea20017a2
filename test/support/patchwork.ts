import { type Answer, ApiDouble, type Call } from "./api-double.js";

export const PATCHWORK_TOKEN = "thePatchworkTokenOfTheTests";

/** The part of Patchwork's REST API 1.2 that the bot uses, for the project "git". */
export class PatchworkDouble extends ApiDouble {
  protected description = "PATCHTAP_PATCHWORK_OPENAPI" as const;
  /** A patch's id is its place here, from 1. */
  readonly patches: { messageId: string; email: string }[] = [];
  readonly checks: ({ id: number; patch: number } & Record<string, unknown>)[] = [];

  protected answer(call: Call): Answer {
    const { method, url, headers, body } = call;
    if (headers.authorization !== `Token ${PATCHWORK_TOKEN}`)
      return { status: 403, json: { detail: "Invalid token." } };
    const query = Object.fromEntries(url.searchParams);
    if (url.pathname === "/api/1.2/projects/")
      return this.page(call, [{ id: 1, name: "Git", link_name: "git" }]);
    if (url.pathname === "/api/1.2/patches/") {
      const all = this.patches.map(({ messageId, email }, index) => {
        return {
          id: index + 1,
          msgid: `<${messageId}>`,
          state: "new",
          delegate: null,
          submitter: { id: 1, email },
        };
      });
      return this.page(
        call,
        all.filter(({ msgid }) => query.project === "git" && msgid === `<${query.msgid}>`),
      );
    }
    const patch = Number(/^\/api\/1\.2\/patches\/(\d+)\/checks\/$/.exec(url.pathname)?.[1]);
    if (!this.patches[patch - 1]) return { status: 404, json: { detail: "Not found." } };
    if (method === "GET") {
      return this.page(
        call,
        this.checks.filter((check) => check.patch === patch && check.context === query.context),
      );
    }
    if (String(body?.target_url).length > 200) return { status: 400, json: { target_url: ["Too long."] } };
    this.checks.push({ ...body, id: this.checks.length + 1, patch });
    return { status: 201, json: this.checks.at(-1) };
  }
}
