import { z } from "zod";
import { duration } from "./units.js";
import { pattern, section } from "./validate.js";

const words = z.array(z.string()).default([]);

/** A profile's `coverage` key. Without it, a project has no index. */
export const profileCoverage = section({
  /** Like `build.command`; it must hand `$COVERAGE_CFLAGS` to the compiler and `$COVERAGE_LDFLAGS` to the linker. */
  build: z.string(),
  /** In place of `suite.flags`: nobody reads the logs of these runs. */
  flags: z.string().optional(),
  /** Commands that are not compiled. `programs` matches the names that run `source`, whose first group is `$1`. */
  commands: z.array(section({ source: pattern, programs: z.string() })).default([]),
  /** Files that say how everything is built. */
  buildFiles: words,
  /** Matches a line of such a file that only lists a source file, or is a comment. */
  listing: pattern.optional(),
  /** Code whose tests are often skipped for want of a server or a platform: it is never called untested. */
  unsure: words,
}).optional();

/** The configuration's `index` key. */
export const configIndex = section({
  /** Whether the daemon builds an index when it is idle. */
  auto: z.boolean().default(true),
  /** How old an index gets before the daemon builds the next, if the main branch has moved. */
  renew: duration.prefault("3d"),
}).prefault({});

export type CoverageSpec = NonNullable<z.output<typeof profileCoverage>>;
