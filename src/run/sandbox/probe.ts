import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Settings } from "../../config/settings.js";
import { BotError, InputError, messageOf } from "../../util/errors.js";
import { bubblewrap, type SandboxOptions } from "./bubblewrap.js";
import { isShown } from "./toolchain.js";
import type { Sandbox } from "./types.js";

const FIXES: [RegExp, string][] = [
  [/bwrap.*(ENOENT|No such file|not found)/, "install bubblewrap (apt-get install bubblewrap)"],
  [/Unknown option/, "install bubblewrap 0.8 or later"],
  [/(prlimit|setpriv|unshare|mount).*(ENOENT|No such file|not found)/, "install util-linux and mount"],
  [/^.*(unshare|mount): /, "run the bot as a user other than root"],
  [/mount proc/, "in a container, leave /proc unmasked (--security-opt systempaths=unconfined)"],
];

const ALLOW_NAMESPACES =
  "allow user namespaces (sysctl kernel.unprivileged_userns_clone=1, or on Ubuntu " +
  "kernel.apparmor_restrict_unprivileged_userns=0; for a container, see docs/deployment.md)";

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

export function sandboxOptions({ config, configDir }: Settings, signal?: AbortSignal): SandboxOptions {
  const toolchain = config.sandbox.toolchain.map((dir) => resolve(configDir, dir));
  return { limits: config.limits, toolchain, signal };
}

/** A sandbox that was seen to work. Throws with the fix when there is none. */
export async function requireSandbox(settings: Settings, signal?: AbortSignal): Promise<Sandbox> {
  const options = sandboxOptions(settings, signal);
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
    const fix = FIXES.find(([symptom]) => symptom.test(cause))?.[1] ?? ALLOW_NAMESPACES;
    const advice =
      process.platform === "linux" ? fix : "use a Linux machine, or --no-sandbox for your own commits";
    throw new BotError(`there is no working sandbox (${cause}); ${advice}`);
  }
}
