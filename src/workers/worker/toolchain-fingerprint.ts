import { lstatSync, readdirSync, readFileSync, readlinkSync, type Stats } from "node:fs";
import { join } from "node:path";
import { searchPath, toolchainId } from "../../run/sandbox/toolchain.js";
import { digest } from "../../util/digest.js";

const PLACES = ["/usr/lib", "/usr/lib64", "/usr/include", "/usr/local/lib", "/usr/local/include"];
/** Each with the lines that give a package's name and version. */
const PACKAGE_LISTS: [string, RegExp][] = [
  ["/var/lib/dpkg/status", /^(Package|Version): .*/gm],
  ["/lib/apk/db/installed", /^[PV]:.*/gm],
];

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
  const packages = PACKAGE_LISTS.map(([file, lines]) =>
    orElse(() => readFileSync(file, "utf8"), "").match(lines),
  );
  return digest([process.arch, places.map(listing), packages]).slice(0, 12);
}

/** The fingerprint as it is now. It is taken anew only after something was installed or removed. */
export function watchFingerprint(extra: readonly string[]): () => string {
  const known = { stamp: "", fingerprint: "" };
  return () => {
    const stamp = toolchainId(extra);
    if (stamp !== known.stamp) Object.assign(known, { stamp, fingerprint: fingerprint(extra) });
    return known.fingerprint;
  };
}
