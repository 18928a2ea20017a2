import { posix } from "node:path";
import { stringify } from "yaml";
import type { Profile } from "../../config/profile-schema.js";
import { loadProfile } from "../../config/profiles.js";
import { groupBy } from "../../util/collections.js";
import { InputError } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import { packagePath } from "../../util/package.js";
import { fit, recognise, type Tree } from "./recognise-profile.js";

type Layout = Pick<Profile["suite"], "directory" | "scripts">;

/** One glob for each extension, which leaves out the harness and the libraries that lie beside the scripts. */
function globsFor(directory: string, scripts: string[], files: string[]): string[] {
  const escaped = (name: string): string => name.replace(/[^\w./-]/g, "\\$&");
  const inDirectory = (glob: string): string => posix.join(escaped(directory), glob);
  return [...groupBy(scripts, (path) => posix.extname(path))].map(([extension, group]) => {
    const numbered = inDirectory(`t[0-9]*${extension}`);
    // Where tests are numbered, the rest are tools that borrow the harness.
    const tests = group.filter(matcher([numbered]));
    const named = inDirectory(`t[0-9]*-*${extension}`);
    if (2 * tests.length > group.length) return tests.every(matcher([named])) ? named : numbered;
    const others = files
      .filter(matcher([inDirectory(`*${extension}`)]))
      .filter((path) => !group.includes(path))
      .map((path) => escaped(posix.basename(path)));
    return inDirectory(`${others.length > 0 ? `!(${others.join("|")})` : ""}*${extension}`);
  });
}

/** The directory with the most scripts, which are told by their text. */
async function findScripts(tree: Tree): Promise<Layout | null> {
  const scripts = [...(await tree.read(["**/*.{sh,bash,t}"]))]
    .filter(([, text]) => [/^test_description=/m, /^\s*test_done\s*$/m].every((sign) => sign.test(`${text}`)))
    .map(([path]) => path);
  const [most] = [...groupBy(scripts, (path) => posix.dirname(path))].sort(
    (a, b) => b[1].length - a[1].length,
  );
  return most ? { directory: most[0], scripts: globsFor(...most, tree.files) } : null;
}

/** The bundled profile for this harness, wherever it lies: one is recognised only in the usual directories. */
async function profileForHarness(tree: Tree, directory: string): Promise<Profile | null> {
  const read = await tree.read([posix.join(directory, "*.{sh,t}")]);
  const moved = new Map([...read].map(([path, text]) => [`t/${posix.basename(path)}`, text]));
  const asUsual: Tree = {
    files: [...moved.keys()],
    read: async (globs) => new Map([...moved].filter(([path]) => matcher(globs)(path))),
  };
  const profile = await recognise(asUsual);
  return profile && fit(asUsual, profile);
}

function flow(value: unknown): string {
  return stringify(value, { collectionStyle: "flow", lineWidth: 0, flowCollectionPadding: false }).trim();
}

function profileText(start: Profile, branch: string, layout: Layout | null): string {
  const { directory, scripts } = layout ?? start.suite;
  const suite = [
    "suite:",
    `  directory: ${flow(directory)}`,
    `  scripts: ${flow(scripts)}`,
    ...(layout ? [`  dialect: ${start.suite.dialect}`] : []),
  ];
  return `# What patchtap knows about this project. After a change, "bot init" tries it again.
# Every key: ${packagePath("docs/profiles.md")}
extends: ${flow(start.name)}
${start.branches[0] === branch ? "" : `branches: ${flow([branch])}\n`}
# Where the test scripts are.
${suite.map((line) => (layout ? line : `# ${line}`)).join("\n")}

# How to build, at the tree's root. For no build, write "build: null".
# build:
#   command: ./configure && make -s -j"$JOBS"

# Variables for the scripts, such as those that "make test" sets. Each entry is one way to run them.
# matrix:
#   default: {env: {LC_ALL: C}}
`;
}

/** The text of a profile for the main branch's tree. It says only what differs from a bundled one, or `given`. */
export async function draftProfile(tree: Tree, branch: string, given?: string): Promise<string> {
  const known = given === undefined ? await recognise(tree) : loadProfile(given);
  const start = known && { ...(await fit(tree, known)), name: given ?? known.name };
  const found = await findScripts(tree);
  const covers = ({ suite }: Profile): boolean =>
    tree.files.filter(matcher(found?.scripts ?? [])).every(matcher(suite.scripts));
  if (start && covers(start)) return profileText(start, branch, null);
  const nearest = start ?? (found && (await profileForHarness(tree, found.directory)));
  if (nearest) return profileText(nearest, branch, found);
  throw new InputError(
    "the main branch has no scripts that use sharness or a copy of Git's test-lib.sh; " +
      `for another harness, write a profile: see ${packagePath("docs/profiles.md")}`,
  );
}
