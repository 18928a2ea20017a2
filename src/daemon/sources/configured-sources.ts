import { join, resolve } from "node:path";
import { type MailServer, mailServer } from "../../config/mail-server.js";
import { digest } from "../../util/digest.js";
import type { Service } from "../service.js";
import { imapSource } from "./imap.js";
import { maildirSource } from "./maildir.js";
import { publicInboxSource } from "./public-inbox.js";
import type { Inbox, MailSource } from "./source.js";

/** Throws InputError for a secret or a directory that is not there. */
export function configuredSources({ settings, secrets }: Service): MailSource[] {
  const { configDir, state } = settings;
  const { imap, publicInbox, maildir } = settings.config.sources;
  const sources: MailSource[] = [];
  if (imap) {
    const server = (): MailServer => mailServer("sources.imap", imap, { secrets, configDir });
    server();
    sources.push(imapSource(imap, server));
  }
  if (publicInbox) sources.push(publicInboxSource(publicInbox, join(state, "public-inbox")));
  if (maildir) sources.push(maildirSource(resolve(configDir, maildir.path), maildir.poll));
  return sources;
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
          if (Buffer.isBuffer(arrival)) store.mails.add(source.name, arrival);
          else store.mails.addUnreadable(source.name, arrival.problem);
        }
        advance?.();
      });
      if (arrivals.length > 0) service.changed("mail");
      onStore?.();
    },
  };
}
