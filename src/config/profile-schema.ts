import { z } from "zod";
import { buildSchema } from "./build-schema.js";
import { profileCiJobs } from "./ci-job-schema.js";
import { profileClashes } from "./clash-schema.js";
import { environment, triggerShape, words } from "./common-schemas.js";
import { profileCoverage } from "./coverage-schema.js";
import { lintersSchema } from "./lint-schema.js";
import { profileMemory } from "./memory-schema.js";
import { profileReview } from "./review-schema.js";
import { selectSchema } from "./select-schema.js";
import { profileTestReview } from "./test-review-schema.js";
import { pattern, section } from "./validate.js";

/** Variables that one arm of a `case` in a shell file of the base exports. */
const exportsSchema = section({ file: z.string(), arm: z.string(), names: pattern });

/** Holds for a base in which one of these files has its text. A single one needs no list. */
const needsSchema = z
  .preprocess(
    (value) => (Array.isArray(value) ? value : [value]),
    z.array(section({ file: z.string(), text: z.string() })),
  )
  .optional();

const variantTriggerSchema = section({
  ...triggerShape,
  /** More time for other scripts than `scripts.seconds` gives. */
  seconds: z.number().nonnegative().optional(),
  /** With false, it holds in a complete check alone. */
  quick: z.boolean().optional(),
});

/** Which scripts run in a conditional variant, besides the series' own. */
const scriptChoiceSchema = section({
  /** The likeliest others, up to this much time in the plain build. */
  seconds: z.number().nonnegative().default(0),
  also: words,
  /** Tests of a script's text. They hold for the series' own too. */
  filters: z
    .array(section({ has: pattern.optional(), lacks: pattern.optional(), needs: needsSchema }))
    .default([]),
});

const variantSchema = section({
  env: environment,
  envFrom: z.array(exportsSchema).default([]),
  /** Variables for the build, which give the variant a build of its own. */
  buildEnv: environment,
  buildEnvFrom: z.array(exportsSchema).default([]),
  /** Variables for the build that only the bot needs: never in a `reproduce` command. */
  internalBuildEnv: environment,
  /** Its build starts from the plain one of the same commit, by `build.convert`. */
  fromPlainBuild: z.boolean().default(false),
  needs: needsSchema,
  /** `probe` is shell text that fails where the tool is missing. */
  tool: section({ name: z.string(), probe: z.string() }).optional(),
  /** Unless `--matrix` names it, it has no runs of its own: the first of these that runs gets its variables. */
  joins: words,
  /** Makes it conditional: unless `--matrix` names it, it runs only for such a series, and only at its tip. */
  when: z.array(variantTriggerSchema).optional(),
  scripts: scriptChoiceSchema.prefault({}),
  /** Whether it runs when `--matrix` is not given. */
  default: z.boolean().default(true),
  /** For sanitizers, which reserve far more address space than they use. */
  sanitizer: z.boolean().default(false),
});

export const matrixSchema = z
  .record(z.string().regex(/^\w[\w.-]*$/), variantSchema, {
    error: (issue) => (issue.code === "invalid_key" ? "is not a plain name" : undefined),
  })
  .default({});

/** Tests that are no part of the suite proper, and have a build step of their own. */
const subsuiteSchema = section({
  /** Its name in `ciJobs`. */
  job: z.string(),
  /** What it tests. */
  directory: z.string(),
  scripts: z.array(z.string()),
  /** Shell text, run at the root of a private copy of the built tree. */
  prepare: z.string(),
  /** Files outside `directory` whose change could break it. */
  dependsOn: words,
});

/** Shell text for the interpreter that a script's first line names, else `sh`. The script need not be executable. */
const SHELL_OF_FIRST_LINE = `$(read -r line <"./$SCRIPT"; case $line in ("#!"*) echo "\${line#??}" ;; (*) echo sh ;; esac)`;

const suiteSchema = section({
  directory: z.string(),
  /** Globs of the test scripts. */
  scripts: z.array(z.string()),
  /** Globs of compiled test programs, which get no shell, flags or variables. */
  programs: words,
  shell: z.string().default(SHELL_OF_FIRST_LINE),
  /** Shell text that starts `$SCRIPT` with the flags, "$@", where `shell` alone will not do. */
  command: z.string().optional(),
  dialect: z.enum(["tap", "classic", "notmuch", "automake"]).default("tap"),
  /** Shell text. `$TMPDIR` is scratch space, `$OUT` is for logs, `$NAME` is the script's bare name. */
  flags: z.string().default(""),
  log: z.string().optional(),
  /** For a harness whose `log` is costly: a script runs with these flags first, and with `flags` only if it fails. */
  quick: section({
    flags: z.string(),
    /** Paths of scripts that get no quick run. A check adds those that the series changes. */
    except: words,
    /** No script gets one when the series changes such a file. */
    unlessChanged: words,
  }).optional(),
  /** For a harness with no log apart from its results: a script that fails runs again with these as well. */
  verboseFlags: z.string().optional(),
  /** The file in which the harness leaves its counts, when it prints none. */
  counts: z.string().optional(),
  /** The bot's own plumbing: never in a `reproduce` command. Values may use the same variables. */
  env: environment,
  /** Added to every variant. */
  envFrom: z.array(exportsSchema).default([]),
  typedFlags: words,
  /** The flag that stops a script at its first failure. */
  stopFlag: z.string().optional(),
  parallel: z.boolean().default(true),
  /** Scripts that must write in the tree each get a private copy of it. */
  writesInTree: z.boolean().default(false),
  /** Files outside the test directory whose change no test is expected to notice. */
  notCode: words,
  /** Globs of the files that the harness puts on the PATH, or that are built into such a file. */
  onPath: words,
  subsuites: z.array(subsuiteSchema).default([]),
  /** Files whose frames say little in the stack of a leak. */
  leakStacks: section({ allocators: words, entryPoints: words }).prefault({}),
}).refine(({ dialect, counts }) => dialect !== "notmuch" || counts !== undefined, {
  path: ["counts"],
  message: "is missing: without it the dialect notmuch cannot tell a whole run",
});

/** What tells a tree: for each, some file that the glob matches has the text. */
export const marksSchema = z.array(section({ file: z.string().min(1), text: z.string().default("") }));

/** The keys that put a profile together from others. They are gone once it is whole. */
export const assemblyShape = {
  extends: z.string().optional(),
  /** Files that hold more of this profile's keys. */
  include: z.array(z.string()).optional(),
  lintersFrom: z.record(z.string(), z.array(z.string())).optional(),
  editions: z.array(z.looseObject({ marks: marksSchema.min(1) })).optional(),
};

export const profileSchema = section({
  upstream: z.string().optional(),
  /** The main branch first. */
  branches: z.array(z.string()).min(1).default(["master", "main"]),
  archive: z.url().optional(),
  /** Domains that seal or sign the list's mail. */
  listDomains: words,
  trigger: words,
  marks: marksSchema.default([]),
  build: buildSchema.optional(),
  suite: suiteSchema,
  matrix: matrixSchema,
  select: selectSchema,
  linters: lintersSchema,
  review: profileReview,
  coverage: profileCoverage,
  ciJobs: profileCiJobs,
  clashes: profileClashes,
  testReview: profileTestReview,
  memory: profileMemory,
});

export type Profile = z.output<typeof profileSchema> & {
  name: string;
  /** Whole profiles, of which the first whose marks a base has stands in for this one. */
  editions?: Profile[];
};
export type Marks = z.output<typeof marksSchema>;
export type VariantSpec = z.output<typeof variantSchema>;
export type Needs = z.output<typeof needsSchema>;
export type Subsuite = z.output<typeof subsuiteSchema>;
export type ExportsSpec = z.output<typeof exportsSchema>;
