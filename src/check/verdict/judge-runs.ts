import PQueue from "p-queue";
import { isFault } from "../../report/finding.js";
import { remember, settleAll } from "../../util/promises.js";
import type { Observation, SeriesContext } from "../testing/test-context.js";
import { type Judgement, judgeScript } from "./judge-script.js";
import type { Patience } from "./patience.js";
import { isRed } from "./symptoms.js";

/** Once this many scripts are known to be broken, looking into more tells the author nothing new. */
export const ENOUGH_BROKEN = 8;

export interface Verdicts extends Judgement {
  /** Red scripts that were not looked into. */
  passedOver: string[];
}

/** A script's name at the tip, and its red runs. */
type RedScript = [script: string, red: Observation[]];

const isBroken = ({ findings }: Judgement): boolean => findings.some(isFault);

/** Looks into red runs as they come in. With none, it runs nothing. */
export class Judge {
  /** By the script's name at the tip, with how many red runs each rests on. */
  private readonly judged = new Map<string, Judgement & { runs: number }>();
  private millisecondsSpent = 0;

  constructor(
    private readonly context: SeriesContext,
    private readonly patience: Patience,
    private readonly ownScripts: ReadonlySet<string>,
  ) {}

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
    const late = began - this.millisecondsSpent + this.patience.judging;
    const isEnough = (script: string): boolean => {
      const isOwed = this.patience.isQuick && this.ownScripts.has(script);
      return this.broken >= ENOUGH_BROKEN || (this.broken > 0 && !isOwed && performance.now() > late);
    };
    const look = async ([script, red]: RedScript): Promise<void> => {
      const earlier = this.judged.get(script);
      if (earlier ? earlier.runs < red.length : !isEnough(script)) await this.judgeOne(script, red);
    };
    for (const batch of this.batchesOf([...byScript]))
      await settleAll(batch.map((one) => queue.add(() => look(one))));
    this.millisecondsSpent += performance.now() - began;

    const judgements = [...byScript.keys()].flatMap((script) => this.judged.get(script) ?? []);
    return {
      findings: judgements.flatMap(({ findings }) => findings),
      replacements: judgements.flatMap(({ replacements }) => replacements),
      open: judgements.flatMap(({ open }) => open),
      passedOver: [...byScript.keys()].filter((script) => !this.judged.has(script)),
    };
  }

  /** The order of judging. The scripts of one batch are judged side by side. */
  private batchesOf(scripts: RedScript[]): RedScript[][] {
    // A time-out is slow to judge, and must not keep a plain failure waiting.
    const timesOut = ([, red]: RedScript): number =>
      Number(red.some(({ result }) => result.problem?.kind === "timeout"));
    const inOrder = scripts.toSorted((a, b) => timesOut(a) - timesOut(b));
    if (!this.patience.isQuick) return [inOrder];
    const isOwn = ([script]: RedScript): boolean => this.ownScripts.has(script);
    const seconds = ([, red]: RedScript): number => Math.min(...red.map(({ result }) => result.seconds));
    const others = inOrder.filter((one) => !isOwn(one)).sort((a, b) => seconds(a) - seconds(b));
    return [inOrder.filter(isOwn), ...others.map((one) => [one])];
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
