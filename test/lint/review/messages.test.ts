import { expect, test } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { reviewMessages } from "../../../src/lint/review/messages.js";
import { writeConfig } from "../../support/bot.js";
import { fakeTasks } from "../../support/fake-executor.js";

const SCRIPT = "t/t1000-a.sh";
const usual = loadSettings({ config: writeConfig() });
const WRONG = "words:1: teh ==> the\nwords:2: Teh ==> The\nwords:3: reencode ==> re-encode\n";

/** What is said of one patch: each rule with its rewrite. `before` is the text of the files that it changes. */
async function said(
  message: string,
  { paths = [SCRIPT], before = "", output = WRONG, settings = usual, dirty = false } = {},
) {
  const mirror = {
    changedFiles: async () => paths.map((path) => ({ path, oldPath: path })),
    listFiles: async () => paths,
    readFiles: async () => new Map(paths.map((path) => [path, Buffer.from(before)])),
  };
  const tasks = fakeTasks({ runInTree: async () => ({ status: 0, output, stopped: null }) });
  const submission = { kind: "range", ...(dirty && { uncommitted: Buffer.alloc(0) }) };
  const applied = { start: "0", patches: [{ number: 1, commit: "1", message }] };
  const found = await reviewMessages({ settings, mirror, tasks }, { submission, applied });
  return found.map(({ rule, suggestion }) => (suggestion ? `${rule} ${suggestion}` : rule));
}

const LONG = "and so the text goes on ".repeat(4);

test.each([
  ["t1000: Fix a test.", "subject-form t1000: fix a test"],
  ["Fix a test", "subject-form t1000: fix a test"],
  [`t1000: ${"a ".repeat(20)}\n${"b ".repeat(20)}`, "subject-length"],
  ["t1001: fix a test", "subject-script t1000: fix a test"],
  [`t1000: fix\n\n${LONG}\n${LONG}`, "long-line"],
  ["t1000: fix\n\nWhy.\n\nLink: https://example.org\n\nSigned-off-by: A <a@example.org>", "foreign-trailer"],
  ["t1000: fix\n\nWhy.\n\nAcked-By: A <a@example.org>", "foreign-trailer Acked-by: A <a@example.org>"],
  ["t1000: fix teh test", "spelling t1000: fix the test"],
  ["t1000: fix\n\nIt fails. Teh cause is\nnot known.", "spelling It fails. The cause is"],
])("%j gets advice", async (message, advice) => {
  expect(await said(message)).toEqual([advice]);
});

test.each([
  "t1000: Windows needs more...",
  "t1000: HEAD, FETCH_HEAD, etc.",
  "t1000: add .",
  "t1000: fix\n\nSee 1234567 (fix teh\n  test, 2020-01-01).",
  "t1000: reencode a name",
  `Revert "t1001: ${LONG}"`,
  "t: share a helper with t1001",
  `t1000: fix\n\nIt prints:\n\n    ${LONG}teh\n\n> ${LONG}\n\n[1] ${LONG}\n\n\`\`\`\n\n${LONG}\n\`\`\``,
  "t1000: fix\n\nFixes: are welcome.\n\nSo is this.\n\nHelped-by: Teh Helper <a@example.org>",
  't1000: fix\n\nRename `teh`, "teh\nend" and teh_end, as A. N. Other and Mr Teh ask in\n1234567 (fix teh test, 2020-01-01).',
])("%j gets none", async (message) => {
  expect(await said(message)).toEqual([]);
});

test("what the patch changes can excuse its message", async () => {
  expect(await said("t1001: fix a helper", { paths: [SCRIPT, "t/lib-a.sh"] })).toEqual([]);
  expect(await said("t1001: fix it", { before: ". ./t1000-a.sh\n" })).toEqual([]);
  expect(await said("Rename a function", { paths: ["a.c", "b.c"] })).toEqual([]);
  expect(await said("t1000: mend teh", { before: "# teh end\n" })).toEqual([]);
});

test("nothing is said without a speller, of uncommitted work, or by a rule that is off", async () => {
  expect(await said("t1000: fix teh test", { output: "" })).toEqual([]);
  expect(await said("Uncommitted changes.", { dirty: true })).toEqual([]);
  const config = writeConfig({ review: { rules: { spelling: false, "subject-form": false } } });
  expect(await said("t1000: Fix teh test", { settings: loadSettings({ config }) })).toEqual([]);
});
