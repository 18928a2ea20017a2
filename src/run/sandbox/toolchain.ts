import { lstatSync, readdirSync, readlinkSync, statSync } from "node:fs";
import { digest } from "../../util/digest.js";

const LIBRARIES = ["lib", "lib32", "lib64", "libx32"];
const PARTS = ["bin", "sbin", "libexec", "include", "share", ...LIBRARIES];

/** Not /usr whole: /usr/etc, /usr/local/etc and /usr/src hold configuration, and with it secrets. */
const SYSTEM = [
  ...["bin", "sbin", ...LIBRARIES].map((part) => `/${part}`),
  ...PARTS.map((part) => `/usr/${part}`),
  ...PARTS.map((part) => `/usr/local/${part}`),
  ...["alternatives", "ld.so.cache", "mime.types", "protocols", "services"].map((part) => `/etc/${part}`),
];

const SYSTEM_PATH = ["/usr/local/bin", "/usr/bin", "/bin", "/usr/sbin", "/sbin"];

/** Bubblewrap's arguments that show the host's programs, libraries and headers. */
export function systemMounts(): string[] {
  return SYSTEM.flatMap((path) => {
    const entry = lstatSync(path, { throwIfNoEntry: false });
    if (!entry) return [];
    return entry.isSymbolicLink() ? ["--symlink", readlinkSync(path), path] : ["--ro-bind", path, path];
  });
}

/** Whether the sandbox shows `path` as a part of the toolchain. */
export function isShown(path: string, extra: readonly string[]): boolean {
  return [...SYSTEM, ...extra].some((shown) => path === shown || path.startsWith(`${shown}/`));
}

export function searchPath(extra: readonly string[]): string[] {
  return [...extra.map((dir) => `${dir}/bin`), ...SYSTEM_PATH];
}

/** Changes when a program, library or header is installed, upgraded or removed. */
export function toolchainId(extra: readonly string[]): string {
  const stamp = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  const multiarch = readdirSync("/usr/lib").filter((name) => name.includes("-linux-"));
  const places = [...SYSTEM, ...searchPath(extra), ...multiarch.map((name) => `/usr/lib/${name}`)];
  return digest([process.arch, places.map((path) => [path, stamp(path)])]);
}
