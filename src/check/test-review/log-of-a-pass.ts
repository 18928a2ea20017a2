import type { TestReviewSpec } from "../../config/test-review-schema.js";
import type { Job } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import type { Complaint } from "../../run/harness/by-products.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { groupBy } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { adviceJob, type ChangedScript, type OwnTest, rerun } from "./changed-script.js";

type Rules = TestReviewSpec["complaints"];

interface Suspicion extends Complaint {
  advice: string;
}

function applies(
  { says, command, unless }: Rules[number],
  { text, statement }: Complaint,
  title: string,
): boolean {
  const said = new RegExp(says).exec(text);
  if (!said || !new RegExp(command).test(statement)) return false;
  return (
    !unless ||
    !(new RegExp(unless, "i").test(`${title} ${statement}`) || (said[1] && title.includes(said[1])))
  );
}

/** The complaints of a run that the profile has advice for. */
export function suspicionsIn({ cases, byProducts }: ScriptResult, rules: Rules): Suspicion[] {
  return (byProducts?.complaints ?? []).flatMap((complaint) => {
    const rule = rules.find((one) => applies(one, complaint, cases[complaint.test - 1]?.title ?? ""));
    return rule ? { ...complaint, advice: rule.advice } : [];
  });
}

/** A shell names the script, and a line that counts from the start of the test's body or of a helper. */
function withoutPlace(text: string): string {
  return text.replace(/^\S+: (line )?\d+: (eval: )?/, "");
}

async function lineOf(
  { timeline }: JobContext,
  script: string,
  test: OwnTest,
  statement: string,
): Promise<number> {
  const { tests } = await timeline.tests(timeline.tip, script);
  const { lastLine = test.line } = tests.find(({ line }) => line === test.line) ?? {};
  const body = (await timeline.lines(timeline.tip, script)).slice(test.line, lastLine);
  // Lines that are continued have been joined, with their indentation.
  const [start = ""] = statement.split(/\s{2,}|\t/);
  return test.line + (start ? body.findIndex((text) => text.includes(start)) + 1 : 0);
}

/** Finds the errors that a passing test has swallowed. */
export function logJob(changed: ChangedScript, rules: Rules): Job<Suspicion & { own: OwnTest }, JobContext> {
  return adviceJob<Suspicion & { own: OwnTest }>(changed, {
    rule: "log-of-a-pass",
    find() {
      const suspicions = suspicionsIn(changed.result, rules);
      const found = changed.tests.flatMap((own) => {
        const first = suspicions.find(({ test }) => test === own.number);
        return first ? { ...first, own } : [];
      });
      // A loop makes many tests of one definition.
      return [...groupBy(found, ({ own }) => String(own.line)).values()].map(([first]) => first);
    },
    isAdded: async (_, { problem }) => problem.own.isAdded,
    async stateOf(context, { problem: { own, advice } }, step) {
      const run = await rerun(context, changed, { step, test: own });
      if (!run || isUnknown(run)) return run ?? "missing";
      const { number } = run.same(own) ?? {};
      const isThere = suspicionsIn(run.result, rules).some(
        (one) => one.test === number && one.advice === advice,
      );
      return isThere ? "present" : "absent";
    },
    async advise(context, { own, text, statement, advice }) {
      const line = await lineOf(context, changed.script, own, statement);
      const excerpt = (await context.timeline.lines(changed.step, changed.script))[line - 1]?.trim() ?? null;
      const message = `The test passes, but its log says "${withoutPlace(text)}". ${advice}`;
      return { line, excerpt, test: own.number, title: own.title, message };
    },
  });
}
