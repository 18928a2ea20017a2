import { distinct } from "../../util/collections.js";
import type { Sql } from "./sql.js";

const LETTERS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
const SPELLINGS = LETTERS.flatMap((first) => [first, ...LETTERS.map((second) => first + second)]);
const collator = new Intl.Collator("en", { sensitivity: "base" });
const spellings = new Map<string, string>();

/** For letters such as Ø, Ł and Æ, which have no accent to take off. */
function inAscii(letter: string): string {
  const spelling =
    spellings.get(letter) ?? SPELLINGS.find((plain) => collator.compare(plain, letter) === 0) ?? letter;
  spellings.set(letter, spelling);
  return spelling;
}

/** Text as a search compares it: in one case, with no accents, and with single spaces. */
export function fold(text: string): string {
  return text
    .normalize("NFKD")
    .toUpperCase()
    .replace(/\p{M}/gu, "")
    .replace(/(?![A-Z])\p{Script=Latin}/gu, inAscii)
    .replace(/[\s\p{Cc}]+/gu, " ");
}

/** A subject without its "[PATCH v2 1/3]". */
export function patchTitle(subject: string): string {
  return subject.replace(/^(\s*\[[^\]]*\])+\s*/, "");
}

/** Writes what a search finds a job by: its name on the site, its author, and the titles of its patches. */
export function indexJob(db: Sql, id: number, subjects: readonly string[] = []): void {
  const job = db.get<{ name: string; author: string }>(
    "SELECT 'v' || version || ': ' || title || iif(retest, ' (retest)', '') AS name, author FROM jobs WHERE id = ?",
    id,
  );
  if (!job) return;
  const mails = db.all<{ subject: string | null }>(
    "SELECT subject FROM jobs, json_each(input, '$.mails') JOIN mails ON mails.id = value WHERE jobs.id = ?",
    id,
  );
  const all = [...mails.map(({ subject }) => subject ?? ""), ...subjects];
  const titles = distinct(all.map((subject) => patchTitle(subject.slice(0, 300))));
  const words = [job.name, job.author, ...titles].map(fold).join("\n");
  db.run("INSERT OR REPLACE INTO job_words VALUES (?, ?)", id, words);
}
