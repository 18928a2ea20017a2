import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { InputError } from "../util/errors.js";
import { triggerShape, words } from "./common-schemas.js";
import { linterShape } from "./lint-schema.js";
import { pattern, section } from "./validate.js";

const toolSchema = section({
  /** Debian's packages, with spaces between them. */
  packages: z.string(),
  /** Shell text that prints the version, and fails when the tool is missing. By default, `NAME --version`. */
  probe: z.string().optional(),
  /** The tests that skip themselves without it, for a tool that no job needs. */
  tests: z.string().optional(),
  /** Changes to code that the build leaves out without it. */
  when: z.array(section(triggerShape)).default([]),
});

const ciJobSchema = section({
  ...linterShape,
  command: z.string(),
  /** Names from `tools`. Without one of them the job is not run. */
  tools: words,
  /** As `watch`, for files that come, go or are renamed. */
  watchNames: words,
  /** A changed file is checked only if this matches in one of its changed lines. */
  onLines: pattern.optional(),
  /** Files that do not call for the job, but whose change may be the cause of what it finds. */
  reads: words,
  maxFiles: z.int().min(1).default(100),
  /** Matches the messages that the project's CI does not fail on. */
  advice: pattern.optional(),
  /** It checks every patch, not the tip alone. */
  eachPatch: z.boolean().default(false),
  /** Matches the messages of problems that hide all others. With one on the base, the job cannot judge. */
  fatal: pattern.optional(),
  /** Earlier jobs whose failure would make this one fail as well. */
  after: words,
  /** It runs in the plain build of the commit, not in its bare files. */
  built: z.boolean().default(false),
  /** It compiles through `build.compilerWrapper`. */
  wrapsCompiler: z.boolean().default(false),
  /** It compiles its files. The report names a changed one that every such job has skipped. */
  compiles: z.boolean().default(false),
  /** A quick check leaves out the jobs that are not. A number makes it so for up to that many files. */
  cheap: z.union([z.boolean(), z.int().min(1)]).default(true),
});

/** The project's GitHub workflows. */
const workflowsSchema = section({
  files: words,
  /** The key that tells a matrix's entries apart, each of which then counts as a job. */
  nameKey: z.string().optional(),
  /** For a glob of jobs' names, what stands in for them, or a sentence on why nothing does. */
  jobs: z.record(z.string(), z.union([z.array(z.string()).min(1), z.string()])).default({}),
});

/** What the project's CI does beside building and running the tests. */
export const profileCiJobs = section({
  untestedPlatforms: words,
  tools: z.record(z.string(), toolSchema).default({}),
  workflows: workflowsSchema.prefault({}),
  /** Shell text that comes before the command of every job. */
  prelude: z.string().default(""),
  jobs: z.record(z.string(), ciJobSchema).default({}),
})
  .superRefine(({ tools, jobs }, context) => {
    const earlier: string[] = [];
    for (const [name, job] of Object.entries(jobs)) {
      const refuse = (key: string, message: string): void =>
        context.addIssue({ code: "custom", path: ["jobs", name, key], message });
      const unknown = job.tools.find((tool) => !Object.hasOwn(tools, tool));
      if (unknown !== undefined) refuse("tools", `names "${unknown}", which ciJobs.tools lacks`);
      if (!job.after.every((other) => earlier.includes(other))) refuse("after", "must name earlier jobs");
      earlier.push(name);
    }
  })
  .prefault({});

/** Switches a CI job, or a variant that stands for one, on or off by its name. */
export const configCiJobs = z.record(z.string(), z.boolean()).default({});

export type CiJobsSpec = z.output<typeof profileCiJobs>;
export type CiJobSpec = z.output<typeof ciJobSchema>;
export type ToolSpec = z.output<typeof toolSchema>;

interface Switchable {
  ciJobs: CiJobsSpec;
  matrix: object;
  suite: { subsuites: { job: string }[] };
  editions?: Switchable[];
}

function switchNames({ ciJobs, matrix, suite, editions = [] }: Switchable): string[] {
  const subsuites = suite.subsuites.map(({ job }) => job);
  return [
    ...Object.keys(ciJobs.jobs),
    ...Object.keys(matrix),
    ...subsuites,
    ...editions.flatMap(switchNames),
  ];
}

/** Which names are right depends on the profile, so the schema cannot tell. */
export function validateCiJobSwitches(
  config: { ciJobs: Record<string, boolean>; matrix: object },
  profile: Switchable,
): void {
  const known = ["default", ...switchNames(profile), ...Object.keys(config.matrix)];
  const unknown = Object.keys(config.ciJobs).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new InputError(
    `ciJobs names "${unknown}", which is no job or variant; the nearest is "${closest(unknown, known)}"`,
  );
}
