import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";

/** Cargo's home holds credentials, and its `cargo` is rustup, which cannot run without the user's home. */
export function isCargoHome(dir: string): boolean {
  const real = realpathSync(dir);
  return [dir, real].some((path) => basename(path) === ".cargo" || path === process.env.CARGO_HOME);
}

function isRustup(program: string): boolean {
  return basename(realpathSync(program)) === "rustup" || existsSync(join(program, "../rustup"));
}

/**
 * The directory that has the user's own `cargo` and `rustc`, when the first on the sandbox's `path` would not do.
 * It is asked for outside any project, since a project's files can tell rustup what to run.
 */
export function rustSysroot(path: readonly string[]): string | null {
  const cargo = path.map((dir) => join(dir, "cargo")).find((program) => existsSync(program));
  if (cargo !== undefined && !isRustup(cargo)) return null;
  const { stdout } = spawnSync(cargo ? join(cargo, "../rustc") : "rustc", ["--print", "sysroot"], {
    cwd: "/",
    env: { ...process.env, RUSTUP_AUTO_INSTALL: "0" },
    encoding: "utf8",
    timeout: 10_000,
  });
  const sysroot = stdout?.trim() ?? "";
  // Any other may be a whole home directory, or /usr.
  return /\/toolchains\/[^/]+$/.test(sysroot) && existsSync(join(sysroot, "bin/cargo")) ? sysroot : null;
}
