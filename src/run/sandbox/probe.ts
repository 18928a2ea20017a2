import { readFileSync, realpathSync, statSync } from "node:fs";
import { pathFrom, type Settings } from "../../config/settings.js";
import { BotError, InputError, messageOf } from "../../util/errors.js";
import { bubblewrap, type SandboxOptions } from "./bubblewrap.js";
import { isCargoHome, rustSysroot } from "./rust.js";
import { isShown, searchPath } from "./toolchain.js";
import type { Sandbox } from "./types.js";

const FIXES: [RegExp, string][] = [
  [/bwrap'?:? (ENOENT|No such file|not found)/, "install bubblewrap (apt-get install bubblewrap)"],
  [
    /Unknown option/,
    "this bubblewrap is older than 0.8, as Ubuntu 22.04's is: build a newer one from " +
      "https://github.com/containers/bubblewrap, or upgrade the system",
  ],
  [/(prlimit|setpriv|unshare|mount).*(ENOENT|No such file|not found)/, "install util-linux and mount"],
  [/^.*(unshare|mount): /, "run the bot as a user other than root"],
  [/mount proc/, "in a container, leave /proc unmasked (--security-opt systempaths=unconfined)"],
];

const REFUSED = /namespace|[ug]id map|not permitted|Permission denied/;

/** Settings of the kernel, each with the value at which it keeps a user from making namespaces. */
const SWITCHES: [name: string, value: string, fix: string][] = [
  [
    "kernel.apparmor_restrict_unprivileged_userns",
    "1",
    "AppArmor restricts user namespaces. To allow them to bubblewrap alone, run as root: " +
      "apt-get install apparmor-profiles && " +
      "cp /usr/share/apparmor/extra-profiles/bwrap-userns-restrict /etc/apparmor.d/ && " +
      "apparmor_parser -r /etc/apparmor.d/bwrap-userns-restrict. " +
      "To allow them to every program: sysctl kernel.apparmor_restrict_unprivileged_userns=0",
  ],
  [
    "kernel.unprivileged_userns_clone",
    "0",
    "allow user namespaces: sysctl kernel.unprivileged_userns_clone=1",
  ],
  ["user.max_user_namespaces", "0", "allow user namespaces: sysctl user.max_user_namespaces=10000"],
];

function kernelSetting(name: string): string | null {
  try {
    return readFileSync(`/proc/sys/${name.replace(".", "/")}`, "utf8").trim();
  } catch {
    return null;
  }
}

/** What to do about the first line that a sandbox printed as it failed to start. */
export function fixFor(cause: string, setting = kernelSetting): string {
  const fix = FIXES.find(([symptom]) => symptom.test(cause))?.[1];
  if (fix) return fix;
  if (!REFUSED.test(cause)) return "look at the configuration's limits and sandbox.toolchain";
  return (
    SWITCHES.find(([name, value]) => setting(name) === value)?.[2] ??
    "allow user namespaces; for a container, see docs/deployment.md"
  );
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

export function sandboxOptions(
  { config, configDir, profile }: Settings,
  signal?: AbortSignal,
): SandboxOptions {
  const toolchain = config.sandbox.toolchain.map((dir) => pathFrom(configDir, dir));
  const absent = toolchain.find((dir) => !statSync(dir, { throwIfNoEntry: false }));
  if (absent !== undefined) throw new InputError(`sandbox.toolchain names ${absent}, which does not exist`);
  const wantsRust = toolchain.some(isCargoHome) || /\bcargo\b/.test(JSON.stringify(profile.build ?? ""));
  const sysroot = wantsRust ? rustSysroot(searchPath(toolchain)) : null;
  return { limits: config.limits, toolchain: sysroot ? [sysroot, ...toolchain] : toolchain, signal };
}

/** A sandbox that was seen to work. Throws with the fix when there is none. */
export async function requireSandbox(
  settings: Settings,
  signal?: AbortSignal,
  options = sandboxOptions(settings, signal),
): Promise<Sandbox> {
  for (const path of [settings.state, settings.configFile]) {
    if (path !== null && isShown(realPath(path), options.toolchain)) {
      throw new InputError(`${path} is inside the toolchain, which patched code can read; move it elsewhere`);
    }
  }
  const sandbox = bubblewrap(options);
  try {
    if (process.platform !== "linux") throw new Error("bubblewrap needs Linux");
    const { output } = await sandbox.run({ script: "id -u", timeout: 60_000 });
    if (output !== "1000\n") throw new Error(output);
    return sandbox;
  } catch (error) {
    signal?.throwIfAborted();
    const cause =
      messageOf(error)
        .replace(/^[^:]*sandbox[^:]*: /, "")
        .split("\n")[0] ?? "";
    const advice =
      process.platform === "linux"
        ? fixFor(cause)
        : "use a Linux machine, or --no-sandbox for your own commits";
    throw new BotError(`there is no working sandbox (${cause}); ${advice}`);
  }
}
