import type { DaemonApi } from "../../daemon/extension.js";
import type { JobData } from "./pull.js";
import { sameName } from "./pull-address.js";

export function hasOptedOut(daemon: DaemonApi, login: string): boolean {
  return (
    daemon.settings.config.github.exclude.some((name) => sameName(name, login)) || daemon.hasOptedOut(login)
  );
}

/** Also ends the checks of that author's pull requests. */
export function optOut(daemon: DaemonApi, login: string): void {
  daemon.setOptedOut(login, true);
  for (const { topic, data } of daemon.unfinished()) {
    if (sameName((data as JobData).author, login)) daemon.cancel(topic, "it is no longer wanted");
  }
}

export function optIn(daemon: DaemonApi, login: string): void {
  daemon.setOptedOut(login, false);
}
