import type { Settings } from "../config/settings.js";
import { InputError } from "../util/errors.js";
import { createResolver } from "./intake/dns-resolver.js";
import { requireReplySettings } from "./outbox/send-report.js";
import { smtpServer } from "./outbox/smtp.js";
import type { Service } from "./service.js";
import { sourceOpeners } from "./sources/configured-sources.js";

function refusalOf(require: () => unknown): string[] {
  try {
    require();
    return [];
  } catch (error) {
    if (error instanceof InputError) return [error.message];
    throw error;
  }
}

/** What the keys for the list lack, if mail is read. */
export function listProblems(settings: Settings): string[] {
  const { sources, list } = settings.config;
  if (!Object.values(sources).some(Boolean)) return [];
  const problems: string[] = [];
  if (list.id === undefined && list.address === undefined) {
    problems.push("the daemon needs list.address or list.id, to know the list's mail");
  }
  if (list.auth === "header" && list.authServer === undefined) {
    problems.push("list.auth is header, which needs list.authServer: the name of the relay to believe");
  }
  return [
    ...problems,
    ...refusalOf(() => createResolver(list.nameservers)),
    ...refusalOf(() => requireReplySettings(settings)),
  ];
}

/** All that would otherwise come to light one thing at a time, or only when the first series arrives. */
export function requireDaemonSettings({ settings, secrets, extensions }: Service): void {
  const { sources, reply } = settings.config;
  const watchesForge = [...extensions.values()].some(
    ({ pollers, routes }) => pollers?.length || routes?.length,
  );
  const problems = [
    ...listProblems(settings),
    ...sourceOpeners(settings, secrets).flatMap(({ open }) => refusalOf(open)),
    ...(reply.mode !== "dry-run" && reply.smtp ? refusalOf(() => smtpServer(settings, secrets)) : []),
  ];
  if (!watchesForge && !Object.values(sources).some(Boolean)) {
    problems.push(
      "the daemon has nothing to watch; give sources.imap, sources.publicInbox or sources.maildir",
    );
  }
  if (problems.length > 0) throw new InputError(problems.join("\n"));
}
