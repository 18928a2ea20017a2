import { groupBy } from "../../util/collections.js";
import { type Block, type Detail, prose } from "../blocks.js";
import { brief } from "../escape-controls.js";
import type { CiJobResult, Report } from "../types.js";
import { count, listed } from "../words.js";

export function passedCiJobs({ ciJobs = [] }: Report): string {
  const passed = ciJobs.filter(({ status }) => status === "passed").length;
  const ran = ciJobs.filter(({ status }) => status !== "not run").length;
  if (passed === 0) return "";
  const lone = ran === 1 && ciJobs.find(({ status }) => status === "passed");
  if (lone) return `The CI job ${brief(lone.name, 30)} passes.`;
  const which = passed === ran ? count(ran, "CI job") : `${passed} of ${ran} CI jobs`;
  return `${which} ${passed === 1 ? "passes" : "pass"}.`;
}

/** "a and b (reason), c (other reason)". */
function withReasons(jobs: CiJobResult[]): string {
  const groups = [...groupBy(jobs, ({ reason }) => reason ?? "")].map(([reason, group]) => {
    const names = listed(group.map(({ name }) => brief(name, 30)));
    return reason ? `${names} (${brief(reason, 80)})` : names;
  });
  return groups.join(", ");
}

/** In one line, how the check falls short of the project's CI. */
export function ciGaps({ ciJobs = [], untestedPlatforms = [] }: Report, detail: Detail): Block[] {
  const left = ciJobs.filter(({ status }) => status === "not run");
  const cut = ciJobs.filter(({ status, reason }) => status !== "not run" && reason !== null);
  const platforms = untestedPlatforms.map((name) => brief(name, 30));
  const text = [
    left.length > 0 && `CI jobs not run: ${withReasons(left)}.`,
    cut.length > 0 && `Run in part: ${withReasons(cut)}.`,
    platforms.length > 0 && `${listed(platforms)} ${platforms.length > 1 ? "are" : "is"} not tested.`,
  ].filter(Boolean);
  return text.length > 0 ? [prose(text.join(" "), detail, true)] : [];
}
