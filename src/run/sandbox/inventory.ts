import { existsSync, readdirSync, readFileSync, type Stats, statSync } from "node:fs";
import { basename } from "node:path";
import { digest } from "../../util/digest.js";
import { SYSTEM_PARTS, shownPart } from "./toolchain.js";

/** What is installed: a path or a package's name, with something that changes when it does. */
export type Inventory = Record<string, string>;

/** What neither a build nor a test reads. */
const FOR_PEOPLE =
  /\/share\/(fonts|fontconfig|doc|doc-base|man|info|icons|pixmaps|applications|metainfo|appdata|lintian|bug)$/;
const PACKAGE_FOR_PEOPLE = /^(Section: (\w+\/)?(fonts|doc)$|(Package: |P:)(x?fonts?|ttf)-)/m;
const PACKAGE_LISTS = ["/var/lib/dpkg/status", "/lib/apk/db/installed"];
/** Past this many names in a directory of `sandbox.toolchain`, a deeper directory's time stands for its files. */
const MAX_NAMES = 10_000;

/** What a compiler or linker may pick up unasked. */
const FOR_COMPILERS =
  /^\/usr(\/local)?\/include\/|\.(so|a|o)$|\/(lib\w*|share|[^/]*-linux-[^/]*)\/(gcc|clang|llvm[^/]*|rustlib|pkgconfig)(\/|$)/;
const COMPILER_PACKAGE = /^(gcc|g\+\+|cpp|clang|binutils|libc6|musl|perl|rustc|libstd-rust)\b|-dev(:|$)/;
const BASIC_PROGRAMS = "sh bash make cc gcc c++ g++ as ar ld ranlib sed awk perl python3 pkg-config".split(
  " ",
);

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir).sort();
  } catch {
    return [];
  }
}

/** Lists `roots`, level by level, and those directories in them that it may `enter`. */
function scan(roots: string[], enter: (dir: string, listed: number) => boolean): Inventory {
  const inventory: Inventory = {};
  const queue = [...roots];
  let listed = 0;
  for (const dir of queue) {
    for (const path of namesIn(dir).map((name) => `${dir}/${name}`)) {
      const entry = FOR_PEOPLE.test(path) ? undefined : statOf(path);
      if (entry?.isDirectory() && enter(path, ++listed)) queue.push(path);
      else if (entry) inventory[path] = `${entry.size} ${entry.mtimeMs} ${entry.mode}`;
      if (entry?.isFile()) listed++;
    }
  }
  return inventory;
}

/** The installed packages' versions, which tell of files that lie too deep to be listed. */
export function packageVersions(): Inventory {
  const entries = PACKAGE_LISTS.filter((file) => existsSync(file))
    .flatMap((file) => readFileSync(file, "latin1").split("\n\n"))
    .filter(
      (entry) => !PACKAGE_FOR_PEOPLE.test(entry) && !/^Status: .*(config-files|not-installed)$/m.test(entry),
    );
  const versions: Inventory = {};
  for (const entry of entries) {
    const [name, version] = [/^(?:Package: |P:)(.*)/m, /^(?:Version: |V:)(.*)/m].map(
      (line) => line.exec(entry)?.[1],
    );
    if (name) versions[name] = `${versions[name] ?? ""} ${version}`;
  }
  return versions;
}

const SYSTEM_ROOTS = SYSTEM_PARTS.map((part) => `/usr/${part}`);
const LOCAL_ROOTS = SYSTEM_PARTS.map((part) => `/usr/local/${part}`);
const isMultiarch = (dir: string): boolean => /^\/usr\/\w+\/[^/]*-linux-[^/]*$/.test(dir);

let known = { stamp: "", id: "", inventory: {} as Inventory };

/** The system's thousands of files are listed anew only after something was installed or removed. */
function systemInventory(): typeof known {
  const multiarch = namesIn("/usr/lib").map((name) => `/usr/lib/${name}`);
  const places = [...SYSTEM_ROOTS, ...multiarch.filter(isMultiarch), ...PACKAGE_LISTS, "/etc/alternatives"];
  const stamp = places.map((path) => statOf(path)?.mtimeMs).join();
  if (stamp !== known.stamp) {
    const inventory = Object.assign(scan(SYSTEM_ROOTS, isMultiarch), packageVersions());
    known = { stamp, id: digest(inventory), inventory };
  }
  return known;
}

/** What a sandbox with these `extra` directories has installed, at one moment. */
export class Toolchain {
  private readonly system = systemInventory();
  private readonly local: Inventory;
  /** Changes with anything that a build or a test can use. */
  readonly id: string;

  constructor(private readonly extra: readonly string[]) {
    this.local = {
      ...scan(LOCAL_ROOTS, (dir) => /^\/usr\/local\/(include\/|\w+\/[^/]+$)/.test(dir)),
      ...scan(extra.map(shownPart), (_, listed) => listed < MAX_NAMES),
    };
    this.id = digest([process.arch, extra, this.system.id, this.local]);
  }

  get inventory(): Inventory {
    return { ...this.system.inventory, ...this.local };
  }

  /** Tells the entries that a build depends on, given the `words` of its commands and makefiles. */
  usedBy(words: Iterable<string>): (entry: string) => boolean {
    const named = new Set([...BASIC_PROGRAMS, ...words]);
    return (entry) => {
      if (!entry.startsWith("/")) return COMPILER_PACKAGE.test(entry);
      if (this.extra.some((dir) => entry.startsWith(`${dir}/`))) return true;
      return /\/s?bin\/[^/]+$/.test(entry) ? named.has(basename(entry)) : FOR_COMPILERS.test(entry);
    };
  }
}
