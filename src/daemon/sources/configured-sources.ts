import { join, resolve } from "node:path";
import { type MailServer, mailServer } from "../../config/mail-server.js";
import type { Secrets } from "../../config/secrets.js";
import type { ImapConfig } from "../../config/service-schema.js";
import type { Settings } from "../../config/settings.js";
import { digest } from "../../util/digest.js";
import type { Service } from "../service.js";
import { imapSource } from "./imap.js";
import { maildirSource } from "./maildir.js";
import { publicInboxSource } from "./public-inbox.js";
import type { Inbox, MailSource } from "./source.js";

interface SourceOpener {
  key: string;
  /** Throws InputError for a secret or a directory that is not there. */
  open(): MailSource;
}

export function sourceOpeners({ configDir, state, config }: Settings, secrets: Secrets): SourceOpener[] {
  const { imap, publicInbox, maildir } = config.sources;
  const openImap = (given: ImapConfig): MailSource => {
    const server = (): MailServer => mailServer("sources.imap", given, { secrets, configDir });
    server();
    return imapSource(given, server);
  };
  return [
    imap && { key: "imap", open: () => openImap(imap) },
    publicInbox && {
      key: "publicInbox",
      open: () => publicInboxSource(publicInbox, join(state, "public-inbox")),
    },
    maildir && { key: "maildir", open: () => maildirSource(resolve(configDir, maildir.path), maildir.poll) },
  ].flatMap((opener) => opener ?? []);
}

export function configuredSources({ settings, secrets }: Service): MailSource[] {
  return sourceOpeners(settings, secrets).map(({ open }) => open());
}

/**
 * A source's cutoff is the time of its first start. `since` can only move it back, so the flag
 * may stay in a service's command line without every restart reading old mail again.
 */
export function openInbox(
  service: Service,
  source: Pick<MailSource, "name" | "identity">,
  { startedAt, since, onStore }: { startedAt: number; since?: number | undefined; onStore?: () => void },
): Inbox {
  const { store } = service;
  const owner = `source/${source.name}/${digest(source.identity)}`;
  const state = store.state(owner);
  const floors = store.state("floors");
  const cutoff = Math.min(floors.get<number>(owner) ?? startedAt, since ?? Number.POSITIVE_INFINITY);
  store.transaction(() => {
    if (floors.get(owner) === cutoff) return;
    state.clear();
    floors.set(owner, cutoff);
  });
  return {
    cutoff,
    state,
    store(arrivals, advance): void {
      store.transaction(() => {
        for (const arrival of arrivals) {
          if ("raw" in arrival) store.mails.add(source.name, arrival.raw, arrival.arrivedAt);
          else store.mails.addUnreadable(source.name, arrival.problem);
        }
        advance?.();
      });
      if (arrivals.length > 0) service.changed("mail");
      onStore?.();
    },
  };
}
