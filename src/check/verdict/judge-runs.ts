import PQueue from "p-queue";
import { isFault } from "../../report/finding.js";
import { remember, settleAll } from "../../util/promises.js";
import type { Observation, SeriesContext } from "../testing/test-context.js";
import { type Judgement, judgeScript } from "./judge-script.js";
import { isRed } from "./symptoms.js";

/** Once this many scripts are known to be broken, looking into more tells the author nothing new. */
export const ENOUGH_BROKEN = 8;
/** Nor, once one is, is more than this share of the series' time worth spending: hangs are slow to confirm. */
const ENOUGH_TIME = 1 / 12;

export interface Verdicts extends Judgement {
  /** Red scripts that were not looked into. */
  passedOver: string[];
}

const isBroken = ({ findings }: Judgement): boolean => findings.some(isFault);

/** Looks into red runs as they come in. With none, it runs nothing. */
export class Judge {
  /** By the script's name at the tip, with how many red runs each rests on. */
  private readonly judged = new Map<string, Judgement & { runs: number }>();
  private millisecondsSpent = 0;

  constructor(private readonly context: SeriesContext) {}

  /** How many scripts the series is known to break. */
  get broken(): number {
    return [...this.judged.values()].filter(isBroken).length;
  }

  /** The verdicts on all of `observations`. A script is judged again only if it has more red runs by now. */
  async judge(observations: readonly Observation[]): Promise<Verdicts> {
    const { timeline, settings } = this.context;
    const byScript = new Map<string, Observation[]>();
    for (const seen of observations.filter(({ result }) => isRed(result))) {
      const name = (await timeline.follow(seen.script, seen.step, timeline.tip)) ?? seen.script;
      remember(byScript, name, () => []).push(seen);
    }

    const queue = new PQueue({ concurrency: settings.jobs });
    const began = performance.now();
    const late = began - this.millisecondsSpent + settings.config.limits.series * ENOUGH_TIME;
    const isEnough = (): boolean =>
      this.broken >= ENOUGH_BROKEN || (this.broken > 0 && performance.now() > late);
    // A time-out is slow to judge, and must not keep a plain failure waiting.
    const timesOut = (red: Observation[]): number =>
      Number(red.some(({ result }) => result.problem?.kind === "timeout"));
    const inOrder = [...byScript].sort(([, a], [, b]) => timesOut(a) - timesOut(b));
    await settleAll(
      inOrder.map(([script, red]) =>
        queue.add(async () => {
          const earlier = this.judged.get(script);
          if (earlier ? earlier.runs < red.length : !isEnough()) await this.judgeOne(script, red);
        }),
      ),
    );
    this.millisecondsSpent += performance.now() - began;

    const judgements = [...byScript.keys()].flatMap((script) => this.judged.get(script) ?? []);
    return {
      findings: judgements.flatMap(({ findings }) => findings),
      replacements: judgements.flatMap(({ replacements }) => replacements),
      open: judgements.flatMap(({ open }) => open),
      passedOver: [...byScript.keys()].filter((script) => !this.judged.has(script)),
    };
  }

  private async judgeOne(script: string, red: Observation[]): Promise<void> {
    const { variants, progress } = this.context;
    const rank = ({ step, variant }: Observation): number =>
      variants.indexOf(variant) - step * variants.length;
    progress({ kind: "step", text: `Finding out why ${script} fails` });
    const judgement = await judgeScript(
      this.context,
      red.toSorted((a, b) => rank(a) - rank(b)),
    );
    const earlier = this.judged.get(script);
    // Time may have run out since the first look, whose answer stands.
    const isWorse = earlier && isBroken(earlier) && !isBroken(judgement) && judgement.open.length > 0;
    this.judged.set(script, { ...(isWorse ? earlier : judgement), runs: red.length });
  }
}
