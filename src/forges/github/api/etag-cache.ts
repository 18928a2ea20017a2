import type { Page } from "./client.js";
import { refusal } from "./errors.js";

/** The pages of one list as they last were. Asking for one that has not changed costs none of the rate limit. */
export class PageCache<Item> {
  private readonly pages = new Map<number, Page<Item>>();
  private query = "";

  /** `query` is whatever else tells one request from another. */
  async read(
    query: string,
    page: number,
    ask: (headers: Record<string, string>) => Promise<Page<Item>>,
  ): Promise<Page<Item>> {
    if (query !== this.query) this.pages.clear();
    this.query = query;
    const kept = this.pages.get(page);
    try {
      const answer = await ask(kept?.headers.etag ? { "if-none-match": kept.headers.etag } : {});
      this.pages.set(page, answer);
      return answer;
    } catch (error) {
      if (kept && refusal(error) === 304) return kept;
      throw error;
    }
  }
}
