import { InputError } from "../../util/errors.js";
import { LIMITS } from "../limits.js";
import { findFoundations } from "../series/follow-up.js";
import { listNumbers, ownParts, whyIncomplete } from "../series/summary.js";
import { seriesAround, seriesWithChangeId, versionsOf, withPatches } from "../series/versions.js";
import type { MailFacts, Series } from "../types.js";
import type { Collection } from "./collection.js";

export interface Choice {
  series: Series;
  remarks: string[];
  hints?: string[];
}

/** Each pair is compared, and a larger file is never meant as one stack of series. */
const MAX_STACKED = 50;

function idOf(series: Series): string | null {
  return ownParts(series)[0]?.messageId ?? null;
}

function name(series: Series): string {
  const title = series.title.length > 80 ? `${series.title.slice(0, 77)}...` : series.title;
  return `${series.version === 1 ? "" : `v${series.version} of `}"${title}"`;
}

function nameWithId(series: Series): string {
  const id = idOf(series);
  return id === null ? name(series) : `${name(series)} <${id}>`;
}

export function noPatch({ mails, unreadable }: Collection, where: string): InputError {
  if (mails.length === 0 && unreadable[0]) return new InputError(`cannot read ${unreadable[0]}`);
  const why = mails.some((mail) => mail.hasExampleDiff)
    ? ": a diff in a reply, in a pull request or without [PATCH] in the subject is taken for an illustration"
    : unreadable[0]
      ? `, and one mail cannot be read (${unreadable[0]})`
      : "";
  return new InputError(`there is no patch in ${where}${why}`);
}

export function requireComplete(series: Series, { mails, unreadable }: Collection): void {
  if (series.complete) return;
  if (Math.max(series.total, series.patches.length) > LIMITS.patches) {
    throw new InputError(`${name(series)} is too long: ${whyIncomplete(series)}`);
  }
  const own = ownParts(series)[0];
  const isFromOtherSender = (mail: MailFacts): boolean =>
    mail.sender.address !== own?.sender.address &&
    mail.references.includes(own?.messageId ?? "") &&
    mail.items.some(({ label }) => label.total === series.total);
  const otherSender = mails.find(isFromOtherSender)?.sender.address;
  const hint = unreadable[0]
    ? ` (cannot read ${unreadable[0]})`
    : otherSender === undefined
      ? ""
      : ` (a part from another sender, ${otherSender}, does not count)`;
  throw new InputError(`${name(series)} is incomplete: ${whyIncomplete(series)}${hint}`);
}

function carriedRemarks({ carried }: Series): string[] {
  if (!carried?.length) return [];
  const which = carried.length === 1 ? `Patch ${carried[0]} was` : `Patches ${listNumbers(carried)} were`;
  return [`${which} not sent again, and taken from the version before.`];
}

/** The newest of `all`, which must be versions of one series. */
function newestOf(all: Series[], where: string, howToChoose: string): Choice {
  const candidates = withPatches(all);
  const [first] = candidates;
  const versions = first ? versionsOf(first, candidates) : [];
  const series = versions.at(-1);
  if (!series || versions.length < candidates.length) {
    const others = candidates.filter((one) => !versions.includes(one));
    const shown = [...(series ? [series] : []), ...others.slice(0, 3)].map(nameWithId).join(", ");
    throw new InputError(
      `there is more than one series in ${where} (${shown}${others.length > 3 ? ", ..." : ""}); ${howToChoose}`,
    );
  }
  const remarks =
    versions.length > 1
      ? [`This is v${series.version}, the newest of ${versions.length} versions that were found.`]
      : [];
  return { series, remarks: [...remarks, ...carriedRemarks(series)] };
}

/** Those that the series names by change id, or that are its author's own and have the files it starts from. */
function builtOn(series: Series, all: Series[]): Series[] {
  const beneath = all.length > MAX_STACKED ? [] : findFoundations(series, all);
  const isOwn = (other: Series): boolean => other.author.address === series.author.address;
  return [
    ...(series.prerequisiteChangeIds ?? []).flatMap((named) => seriesWithChangeId(named, all) ?? []),
    ...beneath.flatMap((one) => (one.evidence !== "thread" && isOwn(one.series) ? [one.series] : [])),
  ];
}

/** Of all that files hold, the newest version of their one series. Those that it depends on don't count. */
export function chooseNewest(all: Series[], where: string): Choice {
  const needed = new Set(all.flatMap((series) => series.dependsOn));
  const beneath = new Set(all.flatMap((series) => builtOn(series, all)));
  const tops = all.filter(
    (series) =>
      !beneath.has(series) && !ownParts(series).some(({ messageId }) => needed.has(messageId ?? "")),
  );
  const how = all.every(idOf)
    ? "choose one with its Message-ID and --mbox"
    : "give the files of one, or make them one series with git format-patch";
  return newestOf(tops.length > 0 ? tops : all, where, how);
}

/** The version that a mail belongs to, or with `latest` the newest of its series. */
export function chooseById(id: string, collection: Collection, all: Series[], latest: boolean): Choice {
  const where = `the thread of <${id}>`;
  const around = seriesAround(id, collection.mails, all);
  if (around.length === 0) throw noPatch(collection, where);
  const { series: given } = newestOf(
    around,
    where,
    "give the Message-ID of another mail of the one that you mean",
  );
  const versions = versionsOf(given, all);
  // A cover that was sent again stands for the patches of its version.
  const series = versions.includes(given)
    ? given
    : (versions.findLast(({ version }) => version === given.version) ?? given);
  const newest = versions.at(-1) ?? series;
  if (newest === series || !versions.includes(series)) return { series, remarks: carriedRemarks(series) };
  const newer = newest.version === series.version ? `v${newest.version} sent again` : `v${newest.version}`;
  if (latest) {
    const remark = `This is the newest version, ${newer}; the given mail belongs to v${series.version}.`;
    return { series: newest, remarks: [remark, ...carriedRemarks(newest)] };
  }
  const address = idOf(newest) === null ? "" : ` <${idOf(newest)}>`;
  const remark = `A newer version exists: ${newer}${address}${newest.complete ? "" : ", still incomplete"}.`;
  const hints = newest.complete ? ["--latest checks that one."] : undefined;
  return { series, remarks: [remark, ...carriedRemarks(series)], hints };
}
