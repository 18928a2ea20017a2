import { appendFile, mkdir, readdir, readFile, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { readFiles } from "../../mail/load/files.js";
import { assemble } from "../../mail/series/assemble.js";
import { InputError, messageOf } from "../../util/errors.js";
import { runPipeline } from "../run-check.js";

const SEND_ANYWAY = '"git send-email --no-validate" sends it anyway.\n';

interface Process {
  parent: number;
  /** Its id and its start time, since ids are used again. */
  key: string;
  isSendEmail: boolean;
}

async function readProcess(pid: number): Promise<Process | null> {
  const [stat, command] = await Promise.all(
    ["stat", "cmdline"].map((name) => readFile(`/proc/${pid}/${name}`, "utf8").catch(() => null)),
  );
  if (!stat) return null;
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return {
    parent: Number(fields[1]),
    key: `${pid}-${fields[19]}`,
    isSendEmail: /git-send-email(?:\.perl)?\0/.test(command ?? ""),
  };
}

/** The hook is started once for each mail. The `git send-email` above it tells which belong together. */
async function senderKey(): Promise<string> {
  const parent = await readProcess(process.ppid);
  for (let above = parent; above; above = await readProcess(above.parent))
    if (above.isSendEmail) return above.key;
  return parent?.key ?? String(process.ppid);
}

/** Adds `mail` to the list of this sending, and clears away the lists of those that have ended. */
async function collect(state: string, mail: string): Promise<{ list: string; mails: string[] }> {
  const dir = join(state, "hook");
  await mkdir(dir, { recursive: true, mode: 0o700 });
  for (const key of await readdir(dir)) {
    if ((await readProcess(Number.parseInt(key, 10)))?.key !== key) await rm(join(dir, key), { force: true });
  }
  const list = join(dir, await senderKey());
  await appendFile(list, `${resolve(mail)}\0`);
  return { list, mails: (await readFile(list, "utf8")).split("\0").filter(Boolean) };
}

async function seriesIn(mails: string[]): Promise<ReturnType<typeof assemble>> {
  try {
    return assemble((await readFiles(mails, {})).mails);
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Checks the series when its last patch comes by, and sets an exit code that stops the sending unless it passes. */
export async function validateMail(mail: string, flags: SettingFlags): Promise<void> {
  const settings = loadSettings(flags);
  const { list, mails } = await collect(settings.state, mail);
  const series = await seriesIn(mails);
  // Git before 2.41 does not count the mails.
  const { GIT_SENDEMAIL_FILE_COUNTER: counter, GIT_SENDEMAIL_FILE_TOTAL: total } = process.env;
  if (!series.some(({ complete }) => complete)) {
    const hasPatches = series.some(({ patches }) => patches.length > 0);
    if (hasPatches && counter && counter === total)
      process.stderr.write("bot: this is only a part of a series, so it goes out unchecked.\n");
    return;
  }
  await rm(list);
  try {
    const { report } = await runPipeline(
      "check",
      mails,
      { ...flags, format: "text", sandbox: true, isOwn: true, quick: settings.config.quick ?? true },
      settings,
    );
    if (report.verdict === "fail") process.stderr.write(`\nbot: the series fails. ${SEND_ANYWAY}`);
    if (report.verdict === "error")
      process.stderr.write(`\nbot: the series could not be checked. ${SEND_ANYWAY}`);
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${messageOf(error)}\n${SEND_ANYWAY.trimEnd()}`);
    throw error;
  }
}
