import type { Profile } from "../../config/profile-schema.js";
import type { Mirror, Submodule } from "../../repo/types.js";
import { isFault } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { distinct } from "../../util/collections.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import type { ReportDraft } from "../report-draft.js";
import type { Timeline } from "../timeline.js";

function mentions({ message, excerpt }: Finding, path: string): boolean {
  const name = escapeRegExp(path.replace(/.*\//s, ""));
  return new RegExp(`(?<![\\w-])${name}/|/${name}(?![\\w.-])`).test(`${message}\n${excerpt}`);
}

function phrase(paths: string[]): string {
  return `the submodule${paths.length > 1 ? "s" : ""} ${listed(paths, 3)}`;
}

/**
 * Names the submodules that stayed empty, and takes back the blame that may come of that. One that is as empty on the
 * base excuses only a failure that names it; one that a patch brings excuses all builds and tests from there on.
 */
export async function excuseEmptySubmodules(
  report: ReportDraft,
  timeline: Timeline,
  mirror: Mirror,
  { build }: Profile,
): Promise<void> {
  const emptyAt = async (step: number): Promise<Submodule[]> =>
    (await mirror.submodules(timeline.commit(step), build?.withoutSubmodules)).filter(
      ({ objects }) => !objects,
    );
  const onBase = await emptyAt(0);
  const empty = onBase.map(({ path }) => ({ path, since: Number.POSITIVE_INFINITY }));
  for (const step of timeline.steps()) {
    for (const { path } of await emptyAt(step)) {
      if (!onBase.some((old) => old.path === path)) empty.push({ path, since: timeline.patch(step) });
    }
  }
  if (empty.length === 0) return;

  const causesOf = (finding: Finding): string[] =>
    empty.flatMap(({ path, since }) => {
      const follows = finding.kind !== "lint" && (finding.patch ?? Number.MAX_SAFE_INTEGER) >= since;
      return isFault(finding) && (follows || mentions(finding, path)) ? [path] : [];
    });
  const causes = distinct(report.known.findings.flatMap(causesOf));
  const findings = report.known.findings.filter((finding) => causesOf(finding).length === 0);
  report.add({ findings });
  if (causes.length > 0 && !findings.some(isFault)) {
    report.add({
      verdict: "error",
      reason: `what fails may need ${phrase(causes)}, which the bot could not get`,
    });
  }
  const paths = distinct(empty.map(({ path }) => path));
  if (report.known.verdict !== "error" || causes.length < paths.length) {
    report.remarkOn("runs", [`The bot could not get ${phrase(paths)}, and checked without.`]);
  }
}
