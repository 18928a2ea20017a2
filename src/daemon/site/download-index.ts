import { CoverageIndex } from "../../select/coverage/index/coverage-index.js";
import { decodeIndex, MAX_INDEX_BYTES } from "../../select/coverage/index/file-format.js";
import { BotError, InputError } from "../../util/errors.js";
import { type HttpAnswer, httpRequest, showUrl, TooLargeError } from "../../util/http.js";

/** Where a site serves its latest coverage index. */
export const INDEX_NAME = "coverage.index";
const TIMEOUT = 5 * 60_000;

function get({ href }: URL, signal?: AbortSignal): Promise<HttpAnswer> {
  const options = { signal, timeout: TIMEOUT, retries: 1, maxBytes: MAX_INDEX_BYTES };
  return httpRequest(href, options).catch((error: unknown) => {
    throw error instanceof TooLargeError ? new InputError(`${error.message} for a coverage index`) : error;
  });
}

/** An address that does not show whether it is a file's or a site's is tried as a file's first. */
async function locate(given: URL, signal?: AbortSignal): Promise<{ url: URL; answer: HttpAnswer }> {
  if (!given.pathname.endsWith("/")) {
    const answer = await get(given, signal);
    const mayBeSite = answer.status === 404 || answer.headers.get("content-type")?.startsWith("text/html");
    if (!mayBeSite || given.pathname.endsWith(".index")) return { url: given, answer };
  }
  const url = new URL(given);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${INDEX_NAME}`;
  return { url, answer: await get(url, signal) };
}

/** Takes the address of an index, or of a site that serves one. `name` is where it was, fit for a message. */
export async function downloadIndex(
  address: string,
  signal?: AbortSignal,
): Promise<{ index: CoverageIndex; name: string }> {
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    throw new InputError("the address of an index must be an http or https URL");
  }
  const { url, answer } = await locate(new URL(address), signal);
  const name = showUrl(url.href);
  if (answer.status === 404) {
    throw new InputError(`there is no index at ${name}: the address is wrong, or that bot has built none`);
  }
  if (answer.status !== 200) {
    const message = `cannot download ${name}: the server answers with status ${answer.status}`;
    throw answer.status >= 500 || answer.status === 429 ? new BotError(message) : new InputError(message);
  }
  return { index: new CoverageIndex(decodeIndex(answer.body, name)), name };
}
