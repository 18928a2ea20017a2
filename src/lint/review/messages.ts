import type { RuleName } from "../../config/review-schema.js";
import type { Settings } from "../../config/settings.js";
import { isUnknown } from "../../engine/outcome.js";
import { type Tasks, URGENCY } from "../../engine/tasks.js";
import { endsUncommitted } from "../../repo/mirror/uncommitted.js";
import type { Applied, Submission, Trees } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { distinct } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { MESSAGE_RULES } from "../rules/index.js";
import { misspelt, readCorrections, wordsToSpell } from "../rules/spelling.js";
import { parseMessage } from "./commit-message.js";
import { MAX_FILES } from "./limits.js";
import { listSuite } from "./project.js";
import { switchedOn } from "./switches.js";
import type { MessageContext, MessageMatch } from "./types.js";

/** Git's longest message has about a third of this. */
const MAX_MESSAGE_LENGTH = 50_000;
/** They must fit on a command line. */
const MAX_WORDS = 10_000;

interface Means {
  settings: Settings;
  mirror: Trees;
  tasks: Tasks;
}

interface Patch extends MessageContext {
  number: number;
  parent: string;
  commit: string;
}

function advice({ number }: Patch, rule: RuleName, match: MessageMatch): Finding {
  return finding({ kind: "advice", rule, patch: number, ...match });
}

async function readNamedScripts(
  { settings: { profile }, mirror }: Means,
  commit: string,
  area: string | null,
  paths: readonly string[],
): Promise<string> {
  const { scriptNumber } = profile.review.message;
  const named = (scriptNumber && area?.match(new RegExp(scriptNumber, "g"))) || [];
  const unchanged = named.filter((number) => !paths.some((path) => path.includes(number)));
  if (unchanged.length === 0) return "";
  const scripts = (await listSuite(profile, mirror, commit)).filter(matcher(profile.suite.scripts));
  const wanted = scripts.filter((path) => unchanged.some((number) => path.includes(number)));
  return [...(await mirror.readFiles(commit, wanted)).values()].join("\n");
}

async function readPatches(means: Means, { start, patches }: Applied): Promise<Patch[]> {
  const {
    settings: { profile },
    mirror,
  } = means;
  const isScript = matcher(profile.suite.scripts);
  const read: Patch[] = [];
  for (const [index, { number, commit, message }] of patches.entries()) {
    if (message.length > MAX_MESSAGE_LENGTH) continue;
    const parent = patches[index - 1]?.commit ?? start;
    const changed = await mirror.changedFiles(parent, commit);
    const paths = distinct(changed.flatMap(({ path, oldPath }) => [path, oldPath]));
    const style = profile.review.message;
    const parsed = parseMessage(message);
    const namedScripts = await readNamedScripts(means, commit, parsed.area, paths);
    read.push({
      ...parsed,
      number,
      parent,
      commit,
      style,
      paths,
      scripts: paths.filter(isScript),
      namedScripts,
    });
  }
  return read;
}

/** One run of the speller serves the whole series. Where it is missing or breaks down, nothing is said. */
async function spell(
  { settings, mirror, tasks }: Means,
  patches: readonly Patch[],
  tip: string,
): Promise<Finding[]> {
  const { speller } = settings.profile.review.message;
  const written = patches.map((patch) => ({ patch, words: wordsToSpell(patch) }));
  const args = distinct(written.flatMap(({ words }) => words.map(({ word }) => word))).slice(0, MAX_WORDS);
  if (!speller || args.length === 0) return [];
  const result = await tasks.with({ priority: [URGENCY.linters] }).command(tip, speller, { args });
  if (isUnknown(result)) return [];
  const corrections = readCorrections(result.output);
  const findings: Finding[] = [];
  for (const { patch, words } of written) {
    const suspects = words.filter(({ word }) => corrections.has(word));
    if (suspects.length === 0) continue;
    // A word that the files already had is a name in them, or the very typo that the patch mends.
    const files = [...(await mirror.readFiles(patch.parent, patch.paths.slice(0, MAX_FILES))).values()];
    const known = [...patch.paths, ...files.map(String)];
    for (const suspect of suspects) {
      const word = new RegExp(`\\b${suspect.word}\\b`, "i");
      if (known.some((text) => word.test(text))) continue;
      findings.push(advice(patch, "spelling", misspelt(suspect, corrections.get(suspect.word) ?? [])));
    }
  }
  return findings;
}

/** Advice on the wording of commit messages. It is for their author alone, so ask only about the user's own. */
export async function reviewMessages(
  means: Means,
  { submission, applied }: { submission: Submission; applied: Applied },
): Promise<Finding[]> {
  const isOn = switchedOn(means.settings.profile, means.settings.config.review.rules);
  const rules = MESSAGE_RULES.filter(({ name }) => isOn(name));
  const tip = applied.patches.at(-1);
  if (!tip || (rules.length === 0 && !isOn("spelling"))) return [];
  // The bot wrote the message of uncommitted work.
  const patches = await readPatches(means, {
    ...applied,
    patches: applied.patches.slice(0, endsUncommitted(submission) ? -1 : undefined),
  });
  const findings = patches.flatMap((patch) =>
    rules.flatMap((rule) => Array.from(rule.check(patch), (match) => advice(patch, rule.name, match))),
  );
  if (isOn("spelling")) findings.push(...(await spell(means, patches, tip.commit)));
  return findings.sort((a, b) => (a.patch ?? 0) - (b.patch ?? 0));
}
