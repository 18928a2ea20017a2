import { clip, linesOf } from "../../../util/lines.js";
import { attempt, FILE_MILLISECONDS } from "../../../util/watchdog.js";
import type { Stray } from "../by-products.js";
import type { Dialect, Reading, TestCase, Transcript } from "../types.js";
import { VerboseLog } from "../verbose-log.js";

const RESULT = /^(not )?ok(?: +(\d+))?(?: (.*))?$/s;
const PLAN = /^1\.\.(\d+)(?: *#(.*))?$/s;
const PREAMBLE = /^(TAP version \d+|pragma [+-]\w+)$/;
const MAX_LINE_LENGTH = 2000;
/** Far above the 2,600 of Git's longest script; it bounds the memory that a flood of results can take. */
const MAX_TESTS = 20_000;
const MAX_EXCERPTS = 200;
const MAX_NOTES = 40;

type Verdict = Omit<TestCase, "number">;

/** The shell harness does not escape `#` in titles, so only the exact forms that it prints are directives. */
function readShellResult(ok: boolean, text: string): Verdict {
  if (ok && /^# skip\b/i.test(text)) {
    const rest = text.slice("# skip ".length);
    const open = rest.endsWith(")") ? rest.lastIndexOf(" (") : -1;
    if (open < 0) return { title: rest, outcome: "skip", reason: "no reason given" };
    return { title: rest.slice(0, open), outcome: "skip", reason: rest.slice(open + 2, -1) };
  }
  const title = text.replace(/^-( |$)/, "");
  const todo = ok ? " # TODO known breakage vanished" : " # TODO known breakage";
  if (title.endsWith(todo)) return { title: title.slice(0, -todo.length), outcome: ok ? "fixed" : "broken" };
  return { title, outcome: ok ? "pass" : "fail" };
}

function readProgramResult(ok: boolean, text: string): Verdict {
  const whole = text.replace(/^-( |$)/, "");
  const directive = /(?:^| )# (SKIP|TODO)\b ?(.*)$/s.exec(whole);
  const title = whole.slice(0, directive?.index);
  if (directive?.[1] === "TODO") return { title, outcome: ok ? "fixed" : "broken" };
  if (directive && ok) return { title, outcome: "skip", reason: directive[2] || "no reason given" };
  return { title: whole, outcome: ok ? "pass" : "fail" };
}

function planFlaw(plans: { count: number; after: number }[], ran: number): string | null {
  const [plan, second] = plans;
  if (!plan)
    return ran === 0 ? "ended before its first test, with no plan" : `ended after test ${ran}, with no plan`;
  if (second) return "printed more than one plan";
  if (plan.count !== ran) return `planned ${plan.count} tests and ran ${ran}`;
  return plan.after === 0 || plan.after === ran ? null : "printed its plan between tests";
}

function read({ output, log, program }: Transcript): Reading {
  const cases: TestCase[] = [];
  const plans: { count: number; after: number }[] = [];
  /** The other lines that follow each result; those before the first are at 0. */
  const notes = new Map<number, string[]>();
  const strays: Stray[] = [];
  let isStrict = false;
  let flaw: string | null = null;
  let skippedRest: string | null = null;

  for (const whole of linesOf(output.trimEnd())) {
    const line = whole.slice(0, MAX_LINE_LENGTH);
    const result = RESULT.exec(line);
    const plan = PLAN.exec(line);
    if (result) {
      const number = cases.length + 1;
      if (number > MAX_TESTS) {
        flaw ??= `reported more than ${MAX_TESTS} tests`;
        break;
      }
      if (result[2] && Number(result[2]) !== number)
        flaw ??= `reported test ${result[2]} in place of test ${number}`;
      cases.push({ number, ...(program ? readProgramResult : readShellResult)(!result[1], result[3] ?? "") });
    } else if (plan) {
      if (plans.length < 2) plans.push({ count: Number(plan[1]), after: cases.length });
      if (plan[1] === "0") skippedRest = plan[2]?.replace(/^ *skip\S* */i, "") || "it has no tests";
    } else if (line.startsWith("Bail out!")) {
      flaw = `bailed out: ${line.slice("Bail out!".length).trim() || "no reason given"}`;
      break;
    } else if (line.startsWith("# SKIP ")) {
      skippedRest = line.slice("# SKIP ".length);
    } else if (PREAMBLE.test(line)) {
      if (line.endsWith("strict")) isStrict = line.includes("+");
    } else if (program || !line.startsWith("#")) {
      if (!program && strays.length < MAX_NOTES) strays.push({ test: cases.length, text: line });
      const kept = notes.get(cases.length) ?? [];
      if (line.trim() !== "" && kept.length < MAX_NOTES) notes.set(cases.length, [...kept, line]);
    }
  }

  const failures = cases.filter(({ outcome }) => outcome === "fail").slice(0, MAX_EXCERPTS);
  const verbose = failures.length > 0 && !program ? new VerboseLog(log()) : null;
  const addExcerpt = (failure: TestCase): void => {
    // A YAML block follows its result; comments come before theirs.
    const after = notes.get(failure.number) ?? [];
    const diagnostics = after[0]?.trim() === "---" ? after : (notes.get(failure.number - 1) ?? []);
    failure.excerpt = verbose?.excerpt(failure.number) ?? clip(diagnostics);
  };
  // A test's body is parsed for this, and a stranger can make that slow.
  if (failures.length > 0) attempt(() => failures.forEach(addExcerpt), FILE_MILLISECONDS);
  flaw ??= planFlaw(plans, cases.length);
  const reading = { cases, flaw, skippedRest, strays, lastWords: notes.get(cases.length) ?? [] };
  // A failing test may print anything, and is the better thing to report.
  if (flaw || failures.length > 0 || !isStrict || strays.length === 0) return reading;
  const lastWords = strays.map(({ text }) => text || "(an empty line)");
  return { ...reading, flaw: "printed a line that is not TAP, which prove rejects", lastWords };
}

export const tap: Dialect = {
  read,
  unfinished: ({ log }, finished) => {
    const verbose = new VerboseLog(log());
    const number = finished + 1;
    const title = verbose.title(number);
    return title === null ? null : { number, title, excerpt: verbose.excerpt(number) ?? "" };
  },
};
