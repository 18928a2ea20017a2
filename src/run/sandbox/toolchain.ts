import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { isCargoHome } from "./rust.js";

/** The one UTF-8 locale that needs no package. */
export const LOCALE = "C.UTF-8";

const LIBRARIES = ["lib", "lib32", "lib64", "libx32"];
export const SYSTEM_PARTS = ["bin", "sbin", "libexec", "include", "share", ...LIBRARIES];

/** What packages put in /etc for every user, and where nobody keeps a secret or says who they are. */
const PUBLIC_FILES = [
  ...["alternatives", "ld.so.cache", "ld.so.conf", "ld.so.conf.d", "os-release", "debian_version", "shells"],
  ...[
    "mime.types",
    "magic",
    "protocols",
    "services",
    "rpc",
    "locale.alias",
    "terminfo",
    "ssl/certs/ca-certificates.crt",
  ],
  ...["xml", "sgml", "asciidoc", "groff", "manpath.config", "fonts"],
];

/** Not /usr whole: /usr/etc, /usr/local/etc and /usr/src hold configuration, and with it secrets. */
const SYSTEM = [
  ...["bin", "sbin", ...LIBRARIES].map((part) => `/${part}`),
  ...SYSTEM_PARTS.map((part) => `/usr/${part}`),
  ...SYSTEM_PARTS.map((part) => `/usr/local/${part}`),
  ...PUBLIC_FILES.map((part) => `/etc/${part}`),
];

const SYSTEM_PATH = ["/usr/local/bin", "/usr/bin", "/bin", "/usr/sbin", "/sbin"];

/** Where Debian keeps cross compilers' headers and libraries, such as /usr/x86_64-w64-mingw32. */
function crossDirectories(): string[] {
  return readdirSync("/usr").flatMap((name) => (/^\w+-(linux|w64)-\w+$/.test(name) ? `/usr/${name}` : []));
}

/** Bubblewrap's arguments that show the host's programs, libraries and headers. */
export function systemMounts(): string[] {
  return [...SYSTEM, ...crossDirectories()].flatMap((path) => {
    const entry = lstatSync(path, { throwIfNoEntry: false });
    if (!entry) return [];
    return entry.isSymbolicLink() ? ["--symlink", readlinkSync(path), path] : ["--ro-bind", path, path];
  });
}

/** How much of a directory of `sandbox.toolchain` is shown. */
export function shownPart(dir: string): string {
  return isCargoHome(dir) ? `${dir}/bin` : dir;
}

/** Whether the sandbox shows `path` as a part of the toolchain. */
export function isShown(path: string, extra: readonly string[]): boolean {
  return [...SYSTEM, ...crossDirectories(), ...extra].some(
    (shown) => path === shown || path.startsWith(`${shown}/`),
  );
}

export function searchPath(extra: readonly string[]): string[] {
  return [...extra.map((dir) => `${dir}/bin`), ...SYSTEM_PATH];
}
