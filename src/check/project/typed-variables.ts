import type { Profile } from "../../config/profile-schema.js";
import type { Finding } from "../../report/types.js";

/** Adds to the command that reproduces a finding those variables of the bot's build that the failure seems to need. */
export function withTypedVariables(finding: Finding, { build }: Profile): Finding {
  const { file, title, excerpt, reproduce } = finding;
  if (!build || !reproduce) return finding;
  const typed = (finding.kind === "build" && build.typedStrict) || build.typed;
  const signs = [file, title, excerpt].join("\n");
  const needed = Object.entries(build.typedFor).flatMap(([assignment, pattern]) =>
    new RegExp(pattern, "m").test(signs) ? [assignment] : [],
  );
  return { ...finding, reproduce: reproduce.replace(typed, () => [...needed, typed].join(" ")) };
}
