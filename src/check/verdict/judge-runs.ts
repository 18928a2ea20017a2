import PQueue from "p-queue";
import { isFault } from "../../report/finding.js";
import { remember, settleAll } from "../../util/promises.js";
import type { Observation, TestContext } from "../testing/test-context.js";
import { type Judgement, judgeScript } from "./judge-script.js";
import { isRed } from "./symptoms.js";

/** Once this many scripts are known to be broken, looking into more tells the author nothing new. */
const ENOUGH_BROKEN = 8;
/** Nor, once one is, is more than this share of the series' time worth spending: hangs are slow to confirm. */
const ENOUGH_TIME = 1 / 12;

export interface Verdicts extends Judgement {
  /** Red scripts that were not looked into. */
  unjudged: string[];
}

/** Looks into every red run. With none, it runs nothing. */
export async function judgeRuns(
  context: TestContext,
  observations: readonly Observation[],
): Promise<Verdicts> {
  const { timeline, variants, settings, progress } = context;
  const rank = ({ step, variant }: Observation): number => variants.indexOf(variant) - step * variants.length;
  const byScript = new Map<string, Observation[]>();
  for (const seen of observations.filter(({ result }) => isRed(result))) {
    const name = (await timeline.follow(seen.script, seen.step, timeline.tip)) ?? seen.script;
    remember(byScript, name, () => []).push(seen);
  }

  const queue = new PQueue({ concurrency: settings.jobs });
  const unjudged: string[] = [];
  const late = performance.now() + settings.config.limits.series * ENOUGH_TIME;
  let broken = 0;
  const judgeOne = async (script: string, red: Observation[]): Promise<Judgement> => {
    if (broken >= ENOUGH_BROKEN || (broken > 0 && performance.now() > late)) {
      unjudged.push(script);
      return { findings: [], replacements: [] };
    }
    progress({ kind: "step", text: `Finding out why ${script} fails` });
    const judgement = await judgeScript(
      context,
      red.sort((a, b) => rank(a) - rank(b)),
    );
    if (judgement.findings.some(isFault)) broken++;
    return judgement;
  };
  const judgements = await settleAll(
    [...byScript].map(([script, red]) => queue.add(() => judgeOne(script, red))),
  );
  return {
    findings: judgements.flatMap(({ findings }) => findings),
    replacements: judgements.flatMap(({ replacements }) => replacements),
    unjudged,
  };
}
