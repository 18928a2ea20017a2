import type { Settings } from "../config/settings.js";
import { InputError } from "../util/errors.js";
import { requireReplySettings } from "./outbox/send-report.js";
import { smtpServer } from "./outbox/smtp.js";
import type { Service } from "./service.js";

/** A daemon's repository must not depend on where it was started. */
export function withRepository(settings: Settings): Settings {
  const repo = settings.repo ?? settings.profile.upstream;
  if (repo === undefined) throw new InputError("the daemon needs repo.url, as the profile names no upstream");
  return { ...settings, repo };
}

/** What would otherwise come to light only when the first series arrives. */
export function requireDaemonSettings({ settings, secrets, extensions }: Service): void {
  const { sources, list, reply } = settings.config;
  const readsMail = Object.values(sources).some(Boolean);
  if (
    !readsMail &&
    ![...extensions.values()].some(({ pollers, routes }) => pollers?.length || routes?.length)
  ) {
    throw new InputError(
      "the daemon has nothing to watch; give sources.imap, sources.publicInbox or sources.maildir",
    );
  }
  if (reply.mode !== "dry-run" && reply.smtp) smtpServer(settings, secrets);
  if (!readsMail) return;
  if (list.id === undefined && list.address === undefined) {
    throw new InputError("the daemon needs list.address or list.id, to know the list's mail");
  }
  if (list.auth === "header" && list.authServer === undefined) {
    throw new InputError(
      "list.auth is header, which needs list.authServer: the name of the relay to believe",
    );
  }
  requireReplySettings(settings);
}
