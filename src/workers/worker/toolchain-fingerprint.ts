import { lstatSync, readdirSync, readlinkSync, type Stats } from "node:fs";
import { join } from "node:path";
import { packageVersions, Toolchain } from "../../run/sandbox/inventory.js";
import { searchPath } from "../../run/sandbox/toolchain.js";
import { digest } from "../../util/digest.js";

const PLACES = ["/usr/lib", "/usr/lib64", "/usr/include", "/usr/local/lib", "/usr/local/include"];

function orElse<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

function traitOf(path: string, entry: Stats): string | number {
  if (entry.isSymbolicLink()) return readlinkSync(path);
  return entry.isFile() ? entry.size : "";
}

function listing(dir: string): unknown[] {
  return orElse(() => readdirSync(dir), [])
    .sort()
    .map((name) => [name, orElse(() => traitOf(join(dir, name), lstatSync(join(dir, name))), "")]);
}

/** Equal on machines that have the same programs, libraries and headers, whenever they were installed. */
export function fingerprint(extra: readonly string[]): string {
  const multiarch = readdirSync("/usr/lib").filter((name) => name.includes("-linux-"));
  const places = [...searchPath(extra), ...PLACES, ...multiarch.sort().map((name) => `/usr/lib/${name}`)];
  return digest([process.arch, places.map(listing), packageVersions()]).slice(0, 12);
}

/** The fingerprint as it is now. It is taken anew only after something was installed or removed. */
export function watchFingerprint(extra: readonly string[]): () => string {
  const known = { stamp: "", fingerprint: "" };
  return () => {
    const stamp = new Toolchain(extra).id;
    if (stamp !== known.stamp) Object.assign(known, { stamp, fingerprint: fingerprint(extra) });
    return known.fingerprint;
  };
}
