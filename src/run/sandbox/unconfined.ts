import { mkdir, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeTree } from "../../util/remove.js";
import type { SandboxOptions } from "./bubblewrap.js";
import { killIfAlive, type Launch, supervise } from "./supervise.js";
import { LOCALE } from "./toolchain.js";
import type { Outcome, Sandbox, SandboxCommand } from "./types.js";

/** `--no-sandbox`: a cleared environment and the limits on time and output, and no protection at all. */
export function unconfined({ limits, signal }: SandboxOptions): Sandbox {
  const run = async (job: SandboxCommand): Promise<Outcome> => {
    const scratch = await mkdtemp(join(tmpdir(), "patchtap-"));
    try {
      const [temporary = "", out = "", copy = ""] = ["tmp", "out", "tree"].map((name) => join(scratch, name));
      await Promise.all([temporary, out, copy].map((dir) => mkdir(dir)));
      const { dir = copy, access = "read" } = job.tree ?? {};
      const launch: Launch = {
        prefix: [],
        env: {
          PATH: process.env.PATH ?? "",
          HOME: temporary,
          TMPDIR: temporary,
          TERM: "dumb",
          LANG: LOCALE,
          ...job.env,
        },
        places: {
          tree: access === "copy" ? copy : dir,
          seed: dir,
          out,
          in: job.inputs ?? "",
          repository: job.repository ?? "",
        },
        extraPipes: 0,
        control: ({ pid }) => ({ kill: () => pid && killIfAlive(-pid), reachedLimit: () => null }),
      };
      return await supervise(launch, job, limits, signal);
    } finally {
      await removeTree(scratch);
    }
  };
  return { confined: false, run };
}
