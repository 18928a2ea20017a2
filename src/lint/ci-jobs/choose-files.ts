import type { FileChange } from "../../repo/types.js";
import { attempt, FILE_MILLISECONDS } from "../../util/watchdog.js";
import { findUsers } from "../linters/find-users.js";
import type { Focus } from "../linters/linter.js";
import { changedLines, lineCounter, type Step } from "../linters/step.js";
import type { CiJob } from "./ci-job.js";

export interface Work {
  focus: Focus;
  /** How many more files were due than the job's bounds allow. */
  cut: number;
}

function matchesInChange(pattern: string, text: string, change: FileChange): boolean {
  const ranges = changedLines(change, "new");
  const lineOf = lineCounter(text);
  for (const match of text.matchAll(new RegExp(pattern, "gm"))) {
    const [start, end] = [lineOf(match.index), lineOf(match.index + match[0].length - 1)];
    if (ranges.some(({ first, last }) => first <= end && start <= last)) return true;
  }
  return false;
}

async function changedFiles({ checks, onLines }: CiJob, step: Step): Promise<FileChange[]> {
  const changes = step.changes.filter(({ status, path }) => status !== "deleted" && checks(path));
  if (onLines === undefined) return changes;
  const texts = await step.texts(
    step.to,
    changes.map(({ path }) => path),
  );
  const matching = (): FileChange[] =>
    changes.filter((change) => matchesInChange(onLines, texts.get(change.path) ?? "", change));
  return attempt(matching, FILE_MILLISECONDS) ?? changes;
}

/** What a step gives a job to do: the changed files, then their users. Null when it does not call for the job. */
export async function chooseFiles(job: CiJob, step: Step): Promise<Work | null> {
  const watched = step.changes.some(job.isWatched);
  if (job.wholeTree) {
    const always = job.watch.length + job.watchNames.length === 0;
    return watched || always ? { focus: new Map(), cut: 0 } : null;
  }
  const changed = await changedFiles(job, step);
  const due: Focus = new Map(changed.map((change) => [change.path, changedLines(change, "new")]));
  for (const { path, lines } of await findUsers(job, step)) {
    due.set(path, [...(due.get(path) ?? []), ...lines.map((line) => ({ first: line, last: line }))]);
  }
  if (watched) for (const path of step.files.filter(job.checks)) due.set(path, []);
  const room = watched ? job.maxFiles : Math.min(job.maxFiles, changed.length + (job.users?.max ?? 0));
  if (due.size === 0) return null;
  return { focus: new Map([...due].slice(0, room)), cut: Math.max(0, due.size - room) };
}
