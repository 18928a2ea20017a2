/** How the bot is configured for a series. */

/** Each costs time, so a series has only one or two. */
export type Feature = "linters" | "static checks" | "leaks" | "wide" | "breaking" | "short limit";

export interface Setup {
  features: Feature[];
  /** The profile says which edits the build tracks, and converts the plain build for leaks. */
  incremental: boolean;
  /** The variant `wide` runs only at the tip, and when C changes. */
  isWideConditional: boolean;
  jobs: number;
}

export interface Variant {
  env?: Record<string, string>;
  buildEnv?: Record<string, string>;
  sanitizer?: boolean;
  when?: { files: string[] }[];
}

/** With the feature `short limit`. A script takes about a hundredth of it. */
export const SHORT_LIMIT_SECONDS = 2;
export const INTEGRATION_BRANCHES = ["next", "seen"];

export function variantsOf({ features, isWideConditional }: Setup): Record<string, Variant> {
  const forC = [{ files: ["*.c"] }];
  return {
    default: {},
    ...(features.includes("wide") && {
      wide: { env: { CALC_WIDE: "1" }, ...(isWideConditional && { when: forC }) },
    }),
    ...(features.includes("breaking") && {
      breaking: { buildEnv: { EXTRA_CFLAGS: "-DBREAKING" }, when: forC },
    }),
    ...(features.includes("leaks") && {
      leaks: {
        buildEnv: { EXTRA_CFLAGS: "-g1 -fsanitize=leak" },
        sanitizer: true,
        when: [{ files: ["**"] }],
      },
    }),
  };
}

const SCRIPTS = ["t/t[0-9]*.sh"];

const forbid = (pattern: string, message: string) =>
  `awk '/${pattern}/ { print FILENAME ":" FNR ": ${message}"; bad = 1 } END { exit bad }' "$@"`;

const LINTERS = {
  portable: { files: SCRIPTS, command: forbid("echo -n", "echo -n is not portable.") },
  numbers: {
    files: SCRIPTS,
    context: SCRIPTS,
    command: `for file; do
      for other in "\${file%%-*}"-*.sh; do
        test "$other" = "$file" || { echo "$file: Its number is taken."; bad=1; }
      done
    done; test -z "$bad"`,
  },
};

const STATIC_CHECKS = {
  debugging: { files: ["*.c"], command: forbid('"debug ', "A debugging line is left.") },
  version: { built: true, watch: ["*.c"], format: "status", command: "./calc --version" },
};

export function profileOf(setup: Setup, hasTopics: boolean) {
  const { features, incremental } = setup;
  const matrix = Object.entries(variantsOf(setup)).map(([name, variant]) => [
    name,
    {
      ...variant,
      ...(variant.when && { scripts: { seconds: 60 } }),
      ...(variant.sanitizer && { fromPlainBuild: incremental }),
    },
  ]);
  return {
    branches: ["master", ...(hasTopics ? INTEGRATION_BRANCHES : ["red"])],
    trigger: ["t/"],
    build: {
      command: "make -s",
      inert: ["t/**"],
      incremental: incremental ? ["*.{c,h}", "list.txt"] : [],
      convert: "rm -f calc",
    },
    suite: { directory: "t", scripts: SCRIPTS },
    matrix: Object.fromEntries(matrix),
    memory: { unread: ["**/*.{c,h,o,d}"] },
    select: {
      harness: ["t/test-lib.sh"],
      everything: ["*.{c,h}", "Makefile", "config.mak.*", "list.txt", "doc/*", "t/data/*"],
    },
    ...(features.includes("linters") && { linters: LINTERS }),
    ...(features.includes("static checks") && { ciJobs: { jobs: STATIC_CHECKS } }),
    ...(hasTopics && { clashes: { branches: ["master", ...INTEGRATION_BRANCHES] } }),
  };
}

export function configOf({ features, jobs }: Setup) {
  return { jobs, ...(features.includes("short limit") && { limits: { script: `${SHORT_LIMIT_SECONDS}s` } }) };
}
