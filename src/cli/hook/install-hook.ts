import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { userEnv } from "../../repo/git/environment.js";
import { Git } from "../../repo/git/git.js";
import { errorCode, InputError } from "../../util/errors.js";
import { shellQuote } from "../../util/shell.js";

const HEADER = '#!/bin/sh\n# Added by "bot hook install". "git send-email --no-validate" skips it.\n';

/** Follows `core.hooksPath`, and is shared by all the work trees of a clone. */
async function hookFile(): Promise<string> {
  const git = new Git(process.cwd(), userEnv(), undefined);
  const { code, stdout } = await git.attempt(["rev-parse", "--git-path", "hooks/sendemail-validate"]);
  if (code !== 0) throw new InputError("this is not a Git repository; run it in your clone");
  return resolve(stdout.toString().replace(/\n$/, ""));
}

/** With whole paths, since the hook runs elsewhere, and perhaps with another PATH. */
function hookCommand(flags: SettingFlags): string {
  const main = fileURLToPath(new URL("../main.js", import.meta.url));
  const given = Object.entries(flags).flatMap(([name, value]) => {
    const isPath =
      name === "state" ||
      (typeof value === "string" && (name !== "profile" || /\/|\.ya?ml$/.test(value)) && existsSync(value));
    return [`--${name}`, isPath ? resolve(value) : String(value)];
  });
  return `${[process.execPath, main, "hook", "run", ...given].map(shellQuote).join(" ")} -- "$@"`;
}

/** Returns a sentence on what was done. A hook that is there is never changed. */
export async function installHook(flags: SettingFlags): Promise<string> {
  // A mistake in the flags shows now, and not when a series is about to go out.
  loadSettings(flags);
  const file = await hookFile();
  const text = `${HEADER}exec ${hookCommand(flags)}\n`;
  await mkdir(dirname(file), { recursive: true });
  try {
    await writeFile(file, text, { flag: "wx", mode: 0o755 });
    return `Added ${file}. git send-email now checks each series first, and sends nothing if it fails.`;
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
  }
  const present = await readFile(file, "utf8").catch(() => "");
  if (present === text) return `${file} is installed already.`;
  if (present.startsWith(HEADER))
    throw new InputError(`${file} is installed with other flags or paths; run "bot hook remove" first`);
  throw new InputError(
    `${file} exists, and is left as it is; add this line to it:\n${hookCommand(flags)} || exit`,
  );
}

export async function removeHook(): Promise<string> {
  const file = await hookFile();
  const present = await readFile(file, "utf8").catch(() => null);
  if (present === null) return "There is no hook to remove.";
  if (!present.startsWith(HEADER) || !/^exec .*\n$/.test(present.slice(HEADER.length))) {
    throw new InputError(`${file} is not as "bot hook install" wrote it, and is left as it is`);
  }
  await rm(file);
  return `Removed ${file}.`;
}
