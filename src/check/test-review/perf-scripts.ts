import type { TestReviewSpec } from "../../config/test-review-schema.js";
import { type Job, simpleJob } from "../../engine/job.js";
import { isUnknown, Unknown } from "../../engine/outcome.js";
import { plainRecipe } from "../../run/trees/recipe.js";
import { clip } from "../../util/lines.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { JobContext } from "../jobs/context.js";
import { stepsChanging } from "./changed-script.js";

/** That of timeout(1), which the profile's program also gives when it cannot start. */
const INCONCLUSIVE = 124;
const LAST_WORDS = 6;

interface Breakdown {
  title: string | null;
  excerpt: string;
}

/** A perf script stops at its first failure, and what was printed last before that is the cause. */
function breakdownIn(output: string): Breakdown {
  const failure = /not ok \d+ - (.*)/.exec(output);
  const lines = output
    .slice(0, failure?.index)
    .split("\n")
    .filter((line) => line.trim() !== "");
  return { title: failure?.[1] ?? null, excerpt: clip(lines.slice(-LAST_WORDS)) };
}

/** Runs a changed script of the performance suite, which the project's CI never does, to see that it works. */
export function perfJob(
  script: string,
  spec: NonNullable<TestReviewSpec["perf"]>,
): Job<Breakdown, JobContext> {
  const job = simpleJob<Breakdown, JobContext>({
    name: "perf-script",
    async observe({ tasks, timeline, settings }, step, attempt) {
      const name = await timeline.follow(script, timeline.tip, step);
      if (name === null) return [];
      const recipe = plainRecipe(settings.profile);
      const result = await tasks.command(timeline.commit(step), spec.run, { args: [name], recipe, attempt });
      if (isUnknown(result)) return result;
      if (result.stopped || result.status === INCONCLUSIVE)
        return new Unknown("declined", "it takes too long");
      return result.status === 0 ? [] : [breakdownIn(result.output)];
    },
    // A base that stops at another test may have this failure behind it.
    identify: () => "it fails",
    async describe({ timeline, settings: { profile } }, { problem: { title, excerpt }, status }) {
      if (status !== "new" || new RegExp(spec.excuse).test(excerpt)) return null;
      const { locate } = await timeline.tests(timeline.tip, script);
      const suite = { ...profile.suite, typedFlags: ["-v"] };
      return {
        kind: "advice",
        ...{ rule: "perf-script", file: script, script, title, excerpt },
        line: title === null ? null : locate(title, 1),
        message: "The script fails on a small repository. Mend it, or skip it where it lacks what it needs.",
        reproduce: reproduceScript(
          { profile: { ...profile, suite }, patchesAfter: 0, buildEnv: {} },
          { script, env: spec.typedEnv, isFirst: false, needsProve: false },
        ),
      };
    },
  });
  return { ...job, suspects: (context) => stepsChanging(context, script) };
}
