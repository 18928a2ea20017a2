import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadById, loadFiles } from "../../../src/mail/load/load-mail.js";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import { headline } from "../../../src/report/headline.js";
import { InputError, TransientError } from "../../../src/util/errors.js";
import { bot, writeConfig } from "../../support/bot.js";
import { breakThreading, mailText, mboxOf, THREADING_FAULTS } from "../../support/mail.js";
import { sampleReport } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import { cloneOf, edit, mail, open, project, settingsFor } from "../support.js";

const BOB = "Bob <bob@example.net>";
const repo = project();
const author = cloneOf(repo);
const [ONE, TWO, THREE, TEST] = [
  { a: edit(5, "1") },
  { b: edit(5, "2") },
  { a: edit(6, "3") },
  { t: "t\n" },
].map((edits) => author.commit("change", edits));
const diff = (range) => `${author.git("diff", range.includes("..") ? range : `${range}^!`)}\n`;
const body = (range, notes = "") =>
  `Why.\n\nSigned-off-by: A U Thor <author@example.org>\n---\n${notes}\n${diff(range)}`;
const treeOf = (commit) => author.git("rev-parse", `${commit}^{tree}`);
const patch = (id, subject, range, more = {}) => ({ id, subject, body: body(range, more.notes), ...more });
const SERIES = [patch("p1", "[PATCH 1/2] one", ONE), patch("p2", "[PATCH 2/2] two", TWO, { under: ["p1"] })];
const later = { under: ["p1", "p2"], at: 900 };

const mirror = await open(repo);
const settings = { ...settingsFor(repo.dir), archive: null };
const file = (mails) => join(writeFiles(scratch(), { mbox: mboxOf(mails) }), "mbox");

/** As mail from the list, which may not use the clone's private commits. */
async function apply(specs, extra = {}) {
  const { submission } = await loadById("x@example.org", null, { settings, mbox: file(specs.map(mailText)) });
  const result = await mirror.apply({ ...submission, local: undefined, ...extra }, {});
  return { ...result, tree: result.patches && (await mirror.treeId(result.patches.at(-1).commit)) };
}

describe("a follow-up", () => {
  it.each([
    [
      "that answers a review",
      [
        { id: "r", subject: "Re: two", under: ["p2"], from: BOB },
        patch("x", "[PATCH] more", THREE, { under: ["r"], at: 900 }),
      ],
    ],
    ["in no thread", [patch("x", "[PATCH] more", THREE, { at: 900, from: BOB })]],
    ["with a higher total", [patch("x", "[PATCH 3/3] more", THREE, later)]],
    [
      "under the title of the patch that it amends",
      [patch("x", "[PATCH] one", THREE, { under: ["p1"], at: 900 })],
    ],
  ])("%s goes on top", async (_, mails) => {
    expect(await apply([...SERIES, ...mails])).toMatchObject({ tree: treeOf(THREE), patches: { length: 1 } });
  });

  it("goes on top of another follow-up, though it shares no file with it", async () => {
    const third = patch("p3", "[PATCH 3/2] more", THREE, { ...later, from: BOB });
    const test = patch("x", "[PATCH] a test", TEST, { under: ["p1", "p2", "p3"], at: 999 });
    expect((await apply([...SERIES, third, test])).tree).toBe(treeOf(TEST));
  });

  it("stands alone when it starts from the same files", async () => {
    const other = patch("x", "[PATCH] another way", `master..${THREE}`.replace("master", "origin/master"), {
      ...later,
      from: BOB,
    });
    expect((await apply([...SERIES, other])).base.prerequisites).toEqual([]);
  });

  it.each([
    ["[PATCH] more", THREE, /version of a \(blob \w+\).*Based-on/],
    ["[PATCH 3/2] a test", TEST, /its numbers go on from/],
  ])("%s is skipped without the series", async (subject, commit, reason) => {
    expect(await apply([patch("x", subject, commit, later)])).toMatchObject({
      kind: "skipped",
      reason: expect.stringMatching(reason),
    });
  });
});

describe("a patch that is sent again without a number", () => {
  const v1 = [ONE, TWO, THREE].map((commit, at) =>
    patch(`p${at + 1}`, `[PATCH ${at + 1}/3] title ${at + 1}`, commit, { under: at ? ["p1"] : [] }),
  );
  it.each([
    ["borrows the others", 2, TWO, "", 3],
    ["borrows none that it squashes", 2, `${TWO}^..${THREE}`, "", 1],
    ["borrows none that it replaces", 3, `${ONE}^..${THREE}`, "", 1],
    ["borrows none that its notes drop", 2, TWO, "v2: drop the other patches", 1],
  ])("%s", async (_, number, range, notes, length) => {
    const v2 = patch("x", `[PATCH v2] title ${number}`, range, { under: [`p${number}`], at: 900, notes });
    const all = assemble(
      await Promise.all([...v1, v2].map((spec) => parseMail(Buffer.from(mailText(spec))))),
    );
    expect(all.at(-1).patches).toHaveLength(length);
  });
});

describe("a base that is named", () => {
  it("may be a topic that a branch has merged, and is named when it is not", async () => {
    const upstream = cloneOf(repo);
    upstream.git("fetch", "-q", author.dir, "HEAD");
    upstream.git("checkout", "-qb", "seen");
    upstream.git("merge", "-q", "--no-ff", "-m", "Merge branch 'au/topic' into seen", THREE);
    const mbox = file([mailText(patch("x", "[PATCH] a test", TEST, { notes: "    Based-On: au/topic" }))]);
    const { submission } = await loadFiles([mbox], { settings });
    expect((await (await open(upstream)).apply(submission, {})).base).toMatchObject({
      commit: THREE,
      branch: "au/topic",
    });
    expect((await mirror.apply(submission, {})).reason).toContain('"au/topic"');
  });

  it.each([9, 500])(
    "is missing, with ten others, and the advice is whole (ids of %i letters)",
    async (length) => {
      const notes = Array.from({ length: 11 }, (_, n) => `Based-on: <${"x".repeat(length)}${n}@example.org>`);
      const { reason } = await apply([patch("x", "[PATCH] more", THREE, { notes: notes.join("\n") })]);
      expect(headline(sampleReport({ verdict: "skipped", reason }))).toMatch(
        /needs the series <x.* and 10 more, .*"Based-on: <Message-ID>"/,
      );
    },
  );

  it("is worth another try when the archive was down", async () => {
    const needy = patch("x", "[PATCH] more", THREE, { notes: `prerequisite-patch-id: ${"a".repeat(40)}` });
    await expect(apply([needy], { archiveOutage: "it is down" })).rejects.toThrow(TransientError);
  });
});

describe("the user's own input", () => {
  it("may be a diff on top of their commits", async () => {
    const clone = cloneOf(repo);
    const head = clone.commit("mine", { a: edit(5, "mine") });
    writeFiles(clone.dir, { a: "changed\n" });
    const args = [
      "plan",
      "-",
      "--config",
      writeConfig({ repo: { url: clone.dir, branches: ["public"] } }),
      "--format",
      "json",
    ];
    clone.git("branch", "public", "HEAD^");
    const { stdout } = await bot(args, { input: `${clone.git("diff", "HEAD")}\n` });
    expect(JSON.parse(stdout).base).toMatchObject({ commit: head, branch: "HEAD" });
  });

  const written = (...flags) => {
    const dir = scratch();
    author.git("format-patch", "-o", dir, ...flags, `${ONE}^..${TWO}`);
    return loadFiles([dir], { settings });
  };

  it.each([["--thread"], ["--cover-letter"], ["--in-reply-to=x@y"]])(
    "may start at any number: %s",
    async (flag) => {
      const { submission } = await written("--start-number=4", flag);
      expect(submission.series.patches.map(({ number }) => number)).toEqual([4, 5]);
    },
  );

  it("is refused for its colour codes or no-break spaces", async () => {
    await expect(written("--color=always")).rejects.toThrow("colour codes");
    const pasted = join(writeFiles(scratch(), { "x.diff": diff(ONE).replaceAll(" ", "\u00a0") }), "x.diff");
    await expect(loadFiles([pasted], { settings })).rejects.toThrow(InputError);
    await expect(loadFiles([pasted], { settings })).rejects.toThrow("no-break spaces");
  });
});

it("no fault in the threading makes a good series fail", async () => {
  const specs = [
    ...SERIES,
    patch("b1", "[PATCH 1/2] mine", TWO, { from: BOB, under: ["p1"], at: 1 }),
    patch("b2", "[PATCH 2/2] also mine", TEST, { from: BOB, under: ["p1", "b1"], at: 1 }),
    patch("q1", "[PATCH v2 1/2] one", ONE, { under: ["p1"], at: 30 }),
    patch("q2", "[PATCH v2 2/2] three", THREE, { under: ["p1", "q1"], at: 30 }),
    patch("f", "[PATCH] fixup! one", THREE, { from: BOB, under: ["p1"], at: 60 }),
  ];
  const faults = fc.array(fc.constantFrom(...THREADING_FAULTS), {
    minLength: specs.length,
    maxLength: specs.length,
  });
  // Many faults give the same series, and applying is the slow part.
  const outcomes = new Map();
  const property = fc.asyncProperty(faults, async (chosen) => {
    const texts = specs.map((spec, at) => mailText(breakThreading(spec, chosen[at])));
    const all = assemble(await Promise.all(texts.map((text) => parseMail(Buffer.from(text)))));
    for (const series of all.filter(({ complete }) => complete)) {
      const key = `${series.patches.map(({ subject }) => subject)} ${series.answers}`;
      if (!outcomes.has(key)) outcomes.set(key, (await mirror.apply(mail(series, all), {})).kind);
      expect(outcomes.get(key), key).not.toBe("rejected");
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 60, endOnFailure: true });
  expect([...outcomes.values()]).toContain("applied");
});
