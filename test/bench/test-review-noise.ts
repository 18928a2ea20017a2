// What the review of new tests would say if every test of a sample of scripts were new. Each line is a remark, to be
// labelled. BUILD is a warm build in a state's builds/; the sample is every STEP-th small script from the FIRST on.
// Usage: npx tsx test/bench/test-review-noise.ts BUILD STEP FIRST
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { newlyFailing } from "../../src/check/test-review/changed-script.js";
import { suspicionsIn } from "../../src/check/test-review/log-of-a-pass.js";
import { loadProfile } from "../../src/config/profiles.js";
import { configSchema } from "../../src/config/schema.js";
import { runScript } from "../../src/run/harness/run-script.js";
import { bubblewrap } from "../../src/run/sandbox/bubblewrap.js";

const [dir, step, first] = process.argv.slice(2);
if (!first) throw new Error("usage: test-review-noise.ts BUILD STEP FIRST");
const { suite, testReview } = loadProfile("git");
const sandbox = bubblewrap({ limits: configSchema.parse({}).limits, toolchain: [] });
const logs = mkdtempSync(join(tmpdir(), "patchtap-noise-"));

function run(name: string, setUp?: string) {
  const how = { env: {}, sanitizer: false, logFile: join(logs, "log"), keepLog: false };
  return runScript({ ...how, suite, dir, script: `t/${name}`, timeout: 60_000, setUp }, sandbox);
}

const names = readdirSync(join(dir, "t")).filter(
  (name) => /^t\d{4}-.*\.sh$/.test(name) && statSync(join(dir, "t", name)).size < 8000,
);
const { differences } = testReview.otherMachine;
const total = { scripts: 0, tests: 0, remarks: 0 };
for (const name of names.filter((_, at) => at % Number(step) === Number(first))) {
  const say = (test: number, text: string) => console.log(`${++total.remarks}\t${name}\t${test}\t${text}`);
  const result = await run(name);
  const passed = result.cases.filter(({ outcome }) => outcome === "pass").length;
  if (passed === 0) continue;
  total.scripts++;
  total.tests += passed;
  for (const { test, text, statement } of suspicionsIn(result, testReview.complaints))
    say(test, `${text}\t${statement}`);
  for (const { test, text } of result.byProducts.strays) say(test, `outside any test: ${text}`);
  console.error(`${name}: ${total.tests} tests in ${total.scripts} scripts so far`);
  if (result.problem) continue;

  const firstBroken = async (some: typeof differences) => {
    const there = await run(name, some.map(({ setUp }) => setUp).join("\n"));
    const ending = there.problem && { number: there.cases.length + 1, excerpt: there.problem.text };
    return newlyFailing({ result }, there)[0] ?? ending;
  };
  if (!(await firstBroken(differences))) continue;
  for (const difference of differences) {
    const broken = await firstBroken([difference]);
    if (broken) say(broken.number, `fails when ${difference.when}\t${JSON.stringify(broken.excerpt)}`);
  }
}
rmSync(logs, { recursive: true });
console.log(total);
