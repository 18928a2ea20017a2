import type { DaemonApi } from "../../daemon/extension.js";
import type { JobData } from "./pull.js";
import { sameName } from "./pull-address.js";

function keyOf(login: string): string {
  return `stopped ${login.toLowerCase()}`;
}

export function hasOptedOut({ settings, state }: DaemonApi, login: string): boolean {
  return (
    settings.config.github.exclude.some((name) => sameName(name, login)) || state.get(keyOf(login)) === true
  );
}

/** Also ends the checks of that author's pull requests. */
export function optOut(daemon: DaemonApi, login: string): void {
  daemon.state.set(keyOf(login), true);
  for (const { topic, data } of daemon.unfinished()) {
    if (sameName((data as JobData).author, login)) daemon.cancel(topic, "it is no longer wanted");
  }
}

export function optIn({ state }: DaemonApi, login: string): void {
  state.delete(keyOf(login));
}
