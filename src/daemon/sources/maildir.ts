import { existsSync, opendirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import { type Arrival, batches, type Inbox, MAX_MAIL_BYTES, type MailSource, tooLarge } from "./source.js";

const FOLDERS = ["new", "cur"];
/** A directory's time says that nothing changed only once it is older than the coarsest file system clock. */
const SETTLED = 3000;

/** A mail keeps the part of its name before the colon when it moves to cur/ or gets a flag. */
function seenKey(file: string): string {
  return `seen/${file.slice(file.indexOf("/") + 1).split(":")[0]}`;
}

function* list(root: string): Generator<string> {
  for (const folder of FOLDERS.filter((name) => existsSync(join(root, name)))) {
    const directory = opendirSync(join(root, folder), { bufferSize: 1024 });
    try {
      for (let entry = directory.readSync(); entry; entry = directory.readSync()) {
        if (!entry.name.startsWith(".") && !entry.isDirectory()) yield `${folder}/${entry.name}`;
      }
    } finally {
      directory.closeSync();
    }
  }
}

/** Null when a mail reader has just moved it: the next pass finds it under its new name. */
function load(root: string, file: string, cutoff: number): Arrival | "old" | null {
  try {
    const stats = statSync(join(root, file));
    if (stats.mtimeMs < cutoff) return "old";
    if (!stats.isFile()) return { problem: `${file} is not a regular file` };
    if (stats.size > MAX_MAIL_BYTES) return tooLarge(file, stats.size);
    return { raw: readFileSync(join(root, file)), arrivedAt: stats.mtimeMs };
  } catch (error) {
    if (errorCode(error) === "ENOENT") return null;
    throw new Error(`cannot read ${file}: ${messageOf(error)}`);
  }
}

async function takeUnseen(root: string, inbox: Inbox, signal: AbortSignal): Promise<void> {
  const { state } = inbox;
  const unseen: string[] = [];
  for (const file of list(root)) if (!state.get(seenKey(file))) unseen.push(file);
  // Names start with the time of delivery.
  unseen.sort((a, b) => (a.slice(4) < b.slice(4) ? -1 : 1));
  // Only the first pass goes by file times: mail that is moved in later may keep an old one.
  const cutoff = state.get("started") ? Number.NEGATIVE_INFINITY : inbox.cutoff;
  const problems: unknown[] = [];
  function* loaded(): Generator<{ file: string; mail: Arrival | "old" }> {
    for (const file of unseen) {
      try {
        const mail = load(root, file, cutoff);
        if (mail !== null) yield { file, mail };
      } catch (error) {
        problems.push(error);
      }
    }
  }
  for (const batch of batches(loaded(), ({ mail }) =>
    mail !== "old" && "raw" in mail ? mail.raw.length : 0,
  )) {
    const arrivals = batch.flatMap(({ mail }) => (mail === "old" ? [] : [mail]));
    inbox.store(arrivals, () => {
      for (const { file } of batch) state.set(seenKey(file), 1);
    });
    await setImmediate(undefined, { signal });
  }
  if (!state.get("started")) state.set("started", true);
  // Such a file holds up no other, and is taken once its permissions are fixed.
  if (problems.length > 0) throw problems[0];
}

/** Reads a maildir, and changes nothing in it. */
export function maildirSource(root: string, poll: number): MailSource {
  const changeTimes = (): number[] =>
    FOLDERS.map((folder) => statSync(join(root, folder), { throwIfNoEntry: false })?.ctimeMs ?? 0);
  if (changeTimes().every((time) => time === 0)) {
    throw new InputError(`sources.maildir.path: ${root} is not a maildir: it has neither new/ nor cur/`);
  }
  let readUpTo = "";
  return {
    name: "maildir",
    identity: root,
    poll,
    probe: async () => `${root}, with ${[...list(root)].length} mails`,
    async read(inbox, signal): Promise<void> {
      const times = changeTimes();
      if (times.every((time) => time === 0)) throw new Error(`${root} is no longer a maildir`);
      if (times.join() === readUpTo) return;
      const settled = Math.max(...times) < Date.now() - SETTLED;
      await takeUnseen(root, inbox, signal);
      readUpTo = settled ? times.join() : "";
    },
  };
}
