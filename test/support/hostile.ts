import fc from "fast-check";
import type { Finding, Report } from "../../src/report/types.js";

const FRAGMENTS = [
  ...["\n", "\n\n", "\r", "\r\n", "\t", " ", "    ", "\0", "\x1b[31m", "\x1b]0;title\x07", "\x85", "\x9b2J"],
  ...["\u202e", "\u2028", "\u00a0", "\ud800", "\u{1f600}", "\u{e0041}", "é", "漢"],
  ...[
    "`",
    "``",
    "```",
    "``````````",
    "~~~",
    "\\",
    "|",
    "\\|",
    "*",
    "**",
    "_",
    "~~",
    "$x$",
    "#",
    "# ",
    "1. ",
    "1) ",
    "- ",
    "> ",
  ],
  ...[
    "===",
    "---",
    "+++ b/f",
    "--- a/f",
    "-- ",
    "@@ -1 +1 @@",
    "diff --git a/f b/f",
    "Index: f",
    "From x",
    "____",
  ],
  ...["<script>", "</details>", "<img src=x onerror=y>", "<!--", "-->", "&lt;", "&#64;victim", "<a@b.org>"],
  ...[
    "[x](http://evil.invalid)",
    "![x](y)",
    "[^1]",
    "[ ] ",
    "http://evil.invalid",
    "www.evil.invalid",
    ":smile:",
  ],
  ...["@victim", "@org/team", "#12", "GH-12", "o/r#12", "a@b.org", "/submit", "#bot stop", "#bot retest"],
  ...[
    "Acked-by: A <a@b.org>",
    "Reviewed-by:",
    "Cc: a@b.org",
    "Fixes: 1a3e64c6c4 (x)",
    "Link: https://b.invalid",
  ],
  ...[" 1 file changed, 2 insertions(+)", "# TODO x", "# SKIP x", "ok 1", "not ok 1", "1..0", "Bail out!"],
  ...["word", "two words", "a-rather-long-word-that-fills-much-of-a-line", '"', "'", "(", ")", ":", "."],
];

/** What a sender could put in a subject, a name, a title or a log. */
export const hostileText = fc
  .array(
    fc.oneof(
      { arbitrary: fc.constantFrom(...FRAGMENTS), weight: 9 },
      fc.string({ unit: "binary", maxLength: 3 }),
    ),
    {
      maxLength: 10,
    },
  )
  .map((parts) => parts.join(""));

const text = hostileText;
const few = <Item>(item: fc.Arbitrary<Item>, maxLength = 2) => fc.array(item, { maxLength });
const maybe = <Item>(item: fc.Arbitrary<Item>) => fc.option(item, { freq: 4 });
const number = fc.integer({ min: 1, max: 3 });
const amount = fc.nat(2);
const script = fc.oneof(fc.constant("t/t1-a.sh"), text);
const variant = fc.oneof(fc.constantFrom("default", "sha256"), text);

const findings: fc.Arbitrary<Finding> = fc.record({
  kind: fc.constantFrom("apply", "build", "lint", "test", "test", "advice"),
  status: fc.constantFrom("new", "new", "preexisting", "flaky"),
  patch: maybe(number),
  rule: maybe(text),
  file: maybe(script),
  line: maybe(number),
  script: maybe(script),
  test: maybe(number),
  title: maybe(text),
  variants: few(variant),
  variables: few(text),
  message: text,
  excerpt: maybe(text),
  reproduce: maybe(text),
  environment: fc.dictionary(text, text, { maxKeys: 1 }),
  suspects: few(number),
  mended: fc.boolean(),
  followers: few(fc.record({ test: number, title: text })),
  addedBySeries: fc.boolean(),
  suggestion: text,
  baseExcerpt: fc.option(text, { nil: undefined, freq: 2 }),
  onBase: fc.constantFrom("passes", "absent", undefined),
});

const runs = fc.record({
  script,
  variant,
  passed: amount,
  failed: amount,
  skipped: amount,
  knownBroken: amount,
  fixed: amount,
  seconds: amount,
  problem: fc.option(text, { freq: 2 }),
  skippedAll: fc.option(text, { freq: 2 }),
  skipReasons: few(fc.record({ reason: text, count: number })),
  log: maybe(text),
});

/** Any report at all, with hostile text in every string. */
export const hostileReport: fc.Arbitrary<Report> = fc.record({
  schema: fc.constant(1 as const),
  command: fc.constantFrom("check", "check", "check", "plan", "lint"),
  verdict: fc.constantFrom("fail", "fail", "fail", "pass", "pass", "error", "skipped"),
  reason: maybe(text),
  profile: text,
  series: fc.record({
    title: text,
    version: number,
    cover: maybe(text),
    complete: fc.boolean(),
    author: fc.record({ name: text, address: text }),
    patches: few(fc.record({ number, messageId: maybe(text), subject: text }), 3),
  }),
  base: maybe(
    fc.record({
      commit: text,
      method: fc.constant("tip" as const),
      branch: maybe(text),
      why: text,
      prerequisites: few(text),
      tried: few(text),
    }),
  ),
  tree: maybe(text),
  variants: few(variant),
  selection: few(fc.record({ script, reason: text, own: fc.boolean() })),
  unrun: few(fc.record({ script, variants: few(variant), reason: text })),
  runs: few(runs, 4),
  linters: few(text),
  findings: few(findings, 5),
  skippedOwn: few(fc.record({ script, title: maybe(text), reason: text })),
  proofs: few(fc.record({ patch: number, script, titles: few(text) })),
  remarks: few(text),
  remarkKinds: few(fc.constantFrom("plan", "harness", "disabled", "detail", "terminal")),
  unjudged: few(fc.record({ script, title: maybe(text), reason: text })),
  ciJobs: few(
    fc.record({
      name: variant,
      status: fc.constantFrom("passed", "not run"),
      reason: maybe(text),
      seconds: amount,
    }),
  ),
  seconds: amount,
});
