import type { Edits, TestRepo } from "../../support/repo.js";

/** A topic of one commit for each of `patches`, by an author of its own. Returns its commits. */
export function topic(repo: TestRepo, name: string, patches: Edits[], from = "master") {
  repo.git("checkout", "-q", "-B", name, from);
  return patches.map((edits, index) => {
    repo.commit(`${name.split("/")[1]}: part ${index + 1}`, edits);
    repo.git("commit", "-q", "--amend", "--no-edit", `--author=${name} <${name.slice(0, 2)}@example.org>`);
    return repo.git("rev-parse", "HEAD");
  });
}

/** Merges a topic into the branch that is checked out. `fixes` go into the merge itself, and resolve its conflicts. */
export function merge(repo: TestRepo, name: string, fixes?: Edits) {
  const subject = `Merge branch '${name}' into ${repo.git("branch", "--show-current")}`;
  if (!fixes) return repo.git("merge", "-q", "--no-ff", "-m", subject, name);
  repo.git("merge", "-q", "--no-ff", "--no-commit", "-Xours", name);
  return repo.commit(subject, fixes);
}

/** Makes an integration branch anew, of master and the topics. */
export function integrate(repo: TestRepo, branch: string, topics: string[]) {
  repo.git("checkout", "-q", "-B", branch, "master");
  for (const name of topics) merge(repo, name);
}

export const clashesOf = (report) => report.findings.filter(({ rule }) => rule === "clash");

/** "kind topic branch" for each clash. */
export const otherSides = (report) =>
  clashesOf(report).map(({ clash }) => `${clash.kind} ${clash.topic} ${clash.branch}`);

export const results = (report) => report.trialMerges?.map(({ branch, result }) => `${branch} ${result}`);
