import { basename } from "node:path";
import type { Argument, Command, Option } from "commander";
import { projectAtHand } from "../../check/project/choose-profile.js";
import { bundledProfiles } from "../../config/profiles.js";
import { loadSettings } from "../../config/settings.js";
import { userEnv } from "../../repo/git/environment.js";
import { Git } from "../../repo/git/git.js";
import { distinct } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { readLastCheck } from "../shell/last-check.js";

interface Candidate {
  word: string;
  description?: string;
}

export interface Completions {
  candidates: Candidate[];
  /** Whether the shell should add the names of files. */
  files: boolean;
}

/** The names of branches and tags, also as the end of a range. None outside a clone. */
async function revisions(typed: string): Promise<string[]> {
  const start = /^.*\.\./.exec(typed)?.[0] ?? "";
  const names = await new Git(process.cwd(), userEnv(), undefined)
    .lines(["for-each-ref", "--format=%(refname:short)", "refs/heads", "refs/remotes", "refs/tags"])
    .catch(() => []);
  return names.map((name) => start + name);
}

/** The test scripts of the clone, new ones too, also after a comma. */
async function scripts(typed: string): Promise<string[]> {
  const start = /^.*,/.exec(typed)?.[0] ?? "";
  const { profile } = await projectAtHand(loadSettings({}));
  const args = ["ls-files", "--cached", "--others", "--exclude-standard", "--full-name", ":/"];
  const files = await new Git(process.cwd(), userEnv(), undefined).lines(args);
  return files.filter(matcher(profile.suite.scripts)).map((path) => start + basename(path));
}

/** Of the last check. A stranger may have named a script, so only plain words are offered to the shell. */
async function failed(field: "script" | "variant"): Promise<string[]> {
  const { failures = [] } = (await readLastCheck(loadSettings({}).state)) ?? {};
  return distinct(failures.map((run) => basename(run[field]))).filter((name) => /^[\w.-]+$/.test(name));
}

const WORDS_FOR: Record<string, (typed: string) => Promise<string[]>> = {
  "<script,...>": scripts,
  "failed-script": () => failed("script"),
  "<failed-variant>": () => failed("variant"),
};

/** What a flag or an argument takes is told by its choices, or else by its placeholder in `--help`. */
async function valuesOf(taker: Option | Argument | undefined, typed: string): Promise<Completions> {
  const placeholder = !taker ? "" : "flags" in taker ? taker.flags.replace(/^[^<]*/, "") : taker.name();
  const own = WORDS_FOR[placeholder];
  if (own) return { candidates: (await own(typed).catch(() => [])).map((word) => ({ word })), files: false };
  const words = [
    ...(taker?.argChoices ?? []),
    ...(placeholder === "<name|file>" ? bundledProfiles() : []),
    ...(/rev|target/.test(placeholder) ? await revisions(typed) : []),
  ];
  return { candidates: words.map((word) => ({ word })), files: /file|dir|target|script/.test(placeholder) };
}

function optionsOf(command: Command): Option[] {
  const help = command.createHelp();
  return [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
}

async function anyFor(command: Command, previous: string | undefined, typed: string): Promise<Completions> {
  const options = optionsOf(command);
  const taking = (flag?: string): Option | undefined =>
    options.find(({ long, required }) => required && long === flag);
  if (taking(previous)) return valuesOf(taking(previous), typed);
  const [, flag, value = ""] = /^(--[^=]+)=(.*)/.exec(typed) ?? [];
  if (flag) {
    const { candidates, files } = await valuesOf(taking(flag), value);
    return { candidates: candidates.map(({ word }) => ({ word: `${flag}=${word}` })), files };
  }
  const candidates = typed.startsWith("-")
    ? options.map(({ long = "", description }) => ({ word: long, description }))
    : command.commands.map((below) => ({ word: below.name(), description: below.description() }));
  return candidates.length > 0
    ? { candidates, files: false }
    : valuesOf(command.registeredArguments[0], typed);
}

/** What the last of `words`, which follow the program's name, could become. */
export async function complete(program: Command, words: readonly string[]): Promise<Completions> {
  // bash makes three words of "--format=json", and replaces only what follows the sign.
  const typed = words.at(-1)?.replace(/^=$/, "") ?? "";
  const before = words.slice(0, -1).filter((word) => word !== "=");
  const command = before.reduce(
    (above, word) => above.commands.find((below) => below.name() === word) ?? above,
    program,
  );
  const { candidates, files } = await anyFor(command, before.at(-1), typed);
  return { candidates: candidates.filter(({ word }) => word.startsWith(typed)), files };
}
