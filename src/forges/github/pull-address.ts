/** A pull request. `repo` is "owner/name". */
export interface PullAddress {
  repo: string;
  number: number;
}

const PULL_URL = /^https?:\/\/[^/\s]+\/([\w-]+\/(?!\.\.?\/)[\w.-]+)\/pull\/([1-9]\d{0,9})(?:[/?#]\S*)?$/;

/** Any tab of the pull request's page will do. */
export function parsePullUrl(url: string): PullAddress | null {
  const [, repo, number] = PULL_URL.exec(url) ?? [];
  return repo === undefined || !URL.canParse(url) ? null : { repo, number: Number(number) };
}

export function isPullRequestUrl(target: string): boolean {
  return parsePullUrl(target) !== null;
}

export function pullName({ repo, number }: PullAddress): string {
  return `${repo}#${number}`;
}

/** GitHub ignores case in the names of accounts and repositories. */
export function sameName(one: string | undefined, other: string): boolean {
  return one?.toLowerCase() === other.toLowerCase();
}

/** The repository as the configuration spells it; null when it is not there. */
export function configured(repos: readonly string[], repo: string | undefined): string | null {
  return repos.find((name) => sameName(repo, name)) ?? null;
}

/** The parameters that name a repository in a request. */
export function inRepo(repo: string): { owner: string; repo: string } {
  const [owner = "", name = ""] = repo.split("/");
  return { owner, repo: name };
}
