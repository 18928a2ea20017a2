import { z } from "zod";
import { PermanentFailure, RetryAfter } from "../../daemon/outbox/channel.js";
import { brief } from "../../report/escape-controls.js";
import { BotError } from "../../util/errors.js";
import { type HttpAnswer, httpRequest, parseRetryAfter, showUrl } from "../../util/http.js";
import type { CheckFields } from "./checks.js";

/** The oldest version that finds a patch by its Message-ID. */
const API = "api/1.2";

const patchSchema = z.object({ id: z.int(), msgid: z.string(), submitter: z.object({ email: z.string() }) });
const projectSchema = z.object({ id: z.int(), link_name: z.string() });
const checkSchema = z.object({
  id: z.int(),
  state: z.string(),
  context: z.string(),
  description: z.string().nullable(),
  target_url: z.string().nullable(),
});

function errorFor({ status, headers, body }: HttpAnswer, request: string): Error {
  const message = `Patchwork answered ${status} to ${request}: ${brief(body.toString(), 200)}`;
  const pause = parseRetryAfter(headers.get("retry-after")) ?? (status === 429 ? 60_000 : null);
  if (pause !== null) return new RetryAfter(message, Math.min(Math.max(pause, 1000), 3_600_000));
  // Patchwork refuses an unknown token with 403 too, and a token can be replaced.
  const transient = status >= 500 || [401, 403, 408, 409].includes(status);
  return transient ? new BotError(message) : new PermanentFailure(message);
}

/** The calls that the bot makes. Paths end in a slash: the redirect to one would turn a POST into a GET. */
export class PatchworkClient {
  constructor(
    private readonly site: string,
    private readonly token: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Throws unless the site has the project. A search for patches in an unknown one just finds none. */
  async requireProject(project: string): Promise<void> {
    const projects = await this.list("projects/", { per_page: "250" }, projectSchema);
    const names = projects.flatMap(({ id, link_name }) => [String(id), link_name.toLowerCase()]);
    if (names.includes(project.toLowerCase())) return;
    const known = brief(projects.map(({ link_name }) => link_name).join(", "), 300);
    throw new PermanentFailure(`Patchwork has no project "${project}"; patchwork.project can be: ${known}`);
  }

  async findPatch(project: string, messageId: string): Promise<z.infer<typeof patchSchema> | undefined> {
    const patches = await this.list("patches/", { project, msgid: messageId }, patchSchema);
    return patches.find(({ msgid }) => msgid === `<${messageId}>`);
  }

  async newestCheck(patch: number, context: string): Promise<z.infer<typeof checkSchema> | undefined> {
    const checks = await this.list(`patches/${patch}/checks/`, { context }, checkSchema);
    return checks.sort((a, b) => b.id - a.id).find((check) => check.context === context);
  }

  async addCheck(patch: number, check: CheckFields): Promise<void> {
    await this.call("POST", `patches/${patch}/checks/`, JSON.stringify(check));
  }

  private async list<Item>(
    path: string,
    query: Record<string, string>,
    schema: z.ZodType<Item>,
  ): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; ; page++) {
      const { body, headers } = await this.call(
        "GET",
        `${path}?${new URLSearchParams({ ...query, page: `${page}` })}`,
      );
      try {
        items.push(...z.array(schema).parse(JSON.parse(body.toString())));
      } catch {
        throw new BotError(`${showUrl(this.site)} does not answer as Patchwork's API does`);
      }
      if (!headers.get("link")?.includes('rel="next"')) return items;
    }
  }

  private async call(method: "GET" | "POST", path: string, body?: string): Promise<HttpAnswer> {
    const url = `${this.site}/${API}/${path}`;
    const headers = {
      accept: "application/json",
      "content-type": "application/json",
      authorization: `Token ${this.token}`,
    };
    const answer = await httpRequest(url, { method, headers, body, signal: this.signal, retries: 0 });
    if (answer.status !== (method === "POST" ? 201 : 200))
      throw errorFor(answer, `${method} ${showUrl(url)}`);
    return answer;
  }
}
