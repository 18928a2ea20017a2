import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import { whyIncomplete } from "../../../src/mail/series/summary.js";
import { diffOf, mailText, patchBody } from "../../support/mail.js";

const STRANGER = "Mal Lory <mallory@example.net>";
const parse = (specs) => Promise.all(specs.map((spec) => parseMail(Buffer.from(mailText(spec)))));
const short = (part) => part.messageId.replace("@example.org", "");
/** "v2 c: a b" is version 2 with the cover c and the patches a and b; "..." marks it incomplete. */
const outline = (series) =>
  `v${series.version}${series.cover ? ` ${short(series.cover)}` : ""}: ${series.patches.map(short).join(" ")}${series.complete ? "" : " ..."}`;
const mail = (id, subject, under = "", at = 0, more = {}) => ({
  id,
  subject,
  under: under.split(" ").filter(Boolean),
  at,
  ...more,
});

const V1 = [
  mail("c", "[PATCH 0/2] topic"),
  mail("a", "[PATCH 1/2] one", "c"),
  mail("b", "[PATCH 2/2] two", "c"),
];
const [COVER, ONE] = V1;
const REVIEW = mail("r", "Re: [PATCH 2/2] two", "c b", 100, { from: STRANGER });
const scissors = (subject) => `> quoted\n\nLike so:\n\n-- >8 --\nSubject: ${subject}\n\n${patchBody()}`;

const CASES = {
  "deep threading that names only the parent": [
    [COVER, ONE, mail("b", "[PATCH 2/2] two", "a")],
    ["v1 c: a b"],
  ],
  "deep threading with a gap": [
    [mail("a", "[PATCH 1/3] one"), mail("d", "[PATCH 3/3] three", "a b")],
    ["v1: a d ..."],
  ],
  "a missing cover": [V1.slice(1), ["v1: a b"]],
  "a missing part": [[COVER, ONE], ["v1 c: a ..."]],
  "a missing part sent days later": [
    [COVER, ONE, mail("b", "[PATCH RESEND 2/2] two", "c", 5000)],
    ["v1 c: a b"],
  ],
  "clocks that run backwards": [
    [COVER, mail("a", "[PATCH 1/2] one", "c", -900), mail("b", "[PATCH 2/2] two", "c a", -999)],
    ["v1 c: a b"],
  ],
  "no threading": [
    [
      mail("a", "[PATCH 1/2] one"),
      mail("b", "[PATCH 2/2] two", "", 5),
      mail("c", "[PATCH 0/2] topic", "", 6),
    ],
    ["v1 c: a b"],
  ],
  "no threading, a day apart": [
    [mail("a", "[PATCH 1/2] one"), mail("b", "[PATCH 2/2] two", "", 1440)],
    ["v1: a ...", "v1: b ..."],
  ],
  "an unthreaded series next to an incomplete one": [
    [COVER, V1[2], mail("x", "[PATCH 1/2] other", "", 5), mail("y", "[PATCH 2/2] thing", "x", 5)],
    ["v1 c: b ...", "v1: x y"],
  ],
  "a resend below the cover of an incomplete sending": [
    [COVER, ONE, mail("a2", "[PATCH 1/2] one", "c", 9), mail("b2", "[PATCH 2/2] two", "c", 9)],
    ["v1 c: a ...", "v1: a2 b2"],
  ],
  "a resend whose cover has not come": [
    [COVER, ONE, mail("b2", "[PATCH 2/2] two", "c c2", 9)],
    ["v1 c: a ...", "v1: b2 ..."],
  ],
  "each patch in reply to its old self": [
    [...V1, mail("a2", "[PATCH v2 1/2] one", "c a", 200), mail("b2", "[PATCH v2 2/2] two", "c b", 201)],
    ["v1 c: a b", "v2: a2 b2"],
  ],
  "one patch rerolled below its review": [
    [...V1, REVIEW, mail("b2", "[PATCH v2 2/2] two", "r", 200)],
    ["v1 c: a b", "v2: a b2"],
  ],
  "one patch rerolled without a number": [
    [...V1, mail("b2", "[PATCH v2] two", "c b", 200)],
    ["v1 c: a b", "v2: a b2"],
  ],
  "a reroll of a reroll": [
    [...V1, mail("b2", "[PATCH v2 2/2] two", "c b", 200), mail("a3", "[PATCH v3 1/2] one", "c a", 400)],
    ["v1 c: a b", "v2: a b2", "v3: a3 b2"],
  ],
  "one patch rerolled below scissors": [
    [...V1, mail("b2", "Re: [PATCH 2/2] two", "c b", 200, { body: scissors("[PATCH v2 2/2] two") })],
    ["v1 c: a b", "v2: a b2"],
  ],
  "a new version that has only begun": [
    [...V1, mail("a2", "[PATCH v2 1/2] one", "c", 200)],
    ["v1 c: a b", "v2: a2 ..."],
  ],
  "a new version whose cover has not come": [
    [...V1, mail("b2", "[PATCH v2 2/2] two", "c b c2", 200)],
    ["v1 c: a b", "v2: b2 ..."],
  ],
  "a new version with a cover and a gap": [
    [...V1, mail("c2", "[PATCH v2 0/2] topic", "c", 200), mail("b2", "[PATCH v2 2/2] two", "c c2", 200)],
    ["v1 c: a b", "v2 c2: b2 ..."],
  ],
  "a patch on top": [[...V1, mail("d", "[PATCH 3/2] three", "c b", 900)], ["v1 c: a b d"]],
  "a reviewer's patch below scissors": [
    [...V1, { ...REVIEW, body: scissors("other") }],
    ["v1 c: a b", "v1: r"],
  ],
  "a stranger's missing part": [
    [COVER, ONE, mail("x", "[PATCH 2/2] two", "c", 1, { from: STRANGER })],
    ["v1 c: a ...", "v1: x ..."],
  ],
  "a stranger's reroll": [
    [...V1, mail("x", "[PATCH v2 2/2] two", "c b", 1, { from: STRANGER })],
    ["v1 c: a b", "v2: x ..."],
  ],
  "a stranger who names the author in the body": [
    [
      COVER,
      ONE,
      mail("x", "[PATCH 2/2] two", "c", 1, {
        from: STRANGER,
        body: `From: A U Thor <author@example.org>\n\n${patchBody()}`,
      }),
    ],
    ["v1 c: a ...", "v1: x ..."],
  ],
  "a stranger who reuses a Message-ID": [
    [...V1, mail("b", "[PATCH 2/2] two", "c", -5, { from: STRANGER })],
    ["v1: b ...", "v1 c: a b"],
  ],
  "replies in a circle": [
    [mail("a", "[PATCH 1/2] one", "b"), mail("b", "[PATCH 2/2] two", "a")],
    ["v1: a b"],
  ],
  "an interdiff in the cover": [
    [{ ...COVER, body: `Interdiff against v1:\n${diffOf()}` }, ...V1.slice(1)],
    ["v1 c: a b"],
  ],
};

describe.each(Object.entries(CASES))("%s", (_, [specs, expected]) => {
  it("gives the same series in any order, with any copies", async () => {
    const mails = await parse(specs);
    const copies = await parse(specs);
    const reference = assemble(mails);
    expect(reference.map(outline)).toEqual(expected);
    const shuffled = fc.array(fc.constantFrom(...copies)).chain((extra) => {
      const all = [...mails, ...extra];
      return fc.shuffledSubarray(all, { minLength: all.length });
    });
    fc.assert(
      fc.property(shuffled, (some) => deepStrictEqual(assemble(some), reference)),
      { seed: 2, numRuns: 20 },
    );
  });
});

const anyMail = fc.record({
  id: fc.nat(7).map(String),
  from: fc.constantFrom(undefined, undefined, STRANGER),
  subject: fc
    .tuple(
      fc.constantFrom("", "", "", "Re: "),
      fc.constantFrom("", " v2", " v3"),
      fc.constantFrom("", " 0/2", " 1/2", " 2/2", " 3/2", " 1/1"),
    )
    .map(([re, version, counter]) => `${re}[PATCH${version}${counter}] title`),
  under: fc.array(fc.nat(8).map(String), { maxLength: 3 }),
  at: fc.constantFrom(0, 0, 1, 30, 500),
});

it("is blind to order and copies in any tangle of mail, and never mixes senders", async () => {
  const property = fc.asyncProperty(
    fc.array(anyMail, { maxLength: 12, size: "max" }),
    fc.gen(),
    async (specs, pick) => {
      const mails = await parse(specs);
      const all = [...mails, ...pick(fc.subarray, mails)];
      const series = assemble(mails);
      deepStrictEqual(assemble(pick(fc.shuffledSubarray, all, { minLength: all.length })), series);
      for (const { cover, patches } of series) {
        expect(new Set([cover ?? [], patches].flat().map((part) => part.sender.address)).size).toBe(1);
      }
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 400 });
});

it("finds every version of a well-formed thread", async () => {
  const version = fc.record({
    total: fc.integer({ min: 2, max: 5 }),
    cover: fc.boolean(),
    deep: fc.boolean(),
    reply: fc.boolean(),
    labelled: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(version, { minLength: 1, maxLength: 4 }),
    fc.gen(),
    async (versions, pick) => {
      const specs = [];
      const expected = [];
      let root = [];
      for (const [index, { total, cover, deep, reply, labelled }] of versions.entries()) {
        let under = reply ? root : [];
        const ids = [];
        for (let number = cover ? 0 : 1; number <= total; number++) {
          const id = `${index}.${number}`;
          const subject = `[PATCH${labelled ? ` v${index + 1}` : ""} ${number}/${total}] title ${number}`;
          specs.push({ id, subject, under, at: index * 10 });
          if (ids.push(id) === 1) root = [...under, id];
          under = deep ? [...under, id] : root;
        }
        expected.push(`v${labelled ? index + 1 : 1}${cover ? ` ${ids.shift()}` : ""}: ${ids.join(" ")}`);
      }
      const mails = await parse(specs);
      expect(assemble(pick(fc.shuffledSubarray, mails, { minLength: mails.length })).map(outline)).toEqual(
        expected,
      );
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 150 });
});

it("prefers the whole copy of a mail to a damaged one", async () => {
  const damaged = { ...ONE, body: patchBody().replace("\n same", "\nsame") };
  expect(assemble(await parse([damaged, ...V1]))[0].patches[0].damage).toBeNull();
});

it("reads what the cover declares, and hands it on to a partial reroll", async () => {
  const [base, patchId] = ["a".repeat(40), "b".repeat(40)];
  const body = `> base-commit: ${"c".repeat(40)}\nBased-on: <x@y>\nDepends-on: https://archive.example/list/p%2Fq@r/\nDepends-on: luck\n\nbase-commit: ${base}\nprerequisite-patch-id: ${patchId}\n`;
  const all = assemble(
    await parse([{ ...COVER, body }, ...V1.slice(1), mail("b2", "[PATCH v2 2/2] two", "c b", 9)]),
  );
  const declared = {
    title: "topic",
    baseCommit: base,
    prerequisitePatchIds: [patchId],
    dependsOn: ["x@y", "p/q@r"],
  };
  expect(all).toMatchObject([declared, { ...declared, carried: [1] }]);
});

it("finds the person behind GitGitGadget, and believes no other relay", async () => {
  const relayed = (address) => [
    {
      ...COVER,
      from: `Ann via GitGitGadget <${address}>`,
      headers: ["Cc: Rev <rev@example.org>, Ann <ann@example.org>"],
    },
    {
      ...ONE,
      from: `Bob via GitGitGadget <${address}>`,
      body: `From: Bob <bob@example.org>\n\n${patchBody()}`,
    },
  ];
  const [real] = assemble(await parse(relayed("gitgitgadget@gmail.com")));
  expect(real).toMatchObject({
    author: { name: "Ann", address: "ann@example.org" },
    patches: [{ author: { name: "Bob" } }],
  });
  expect(assemble(await parse(relayed("mallory@example.net")))[0].author.address).toBe("mallory@example.net");
});

it("takes 500 patches and no more", async () => {
  const chain = (total) =>
    Array.from({ length: total }, (_, n) =>
      mail(`p${n + 1}`, `[PATCH ${n + 1}/${total}] x`, n ? `p${n}` : ""),
    );
  expect(assemble(await parse(chain(500)))).toMatchObject([{ complete: true }]);
  const [long] = assemble(await parse(chain(501)));
  expect([long.complete, whyIncomplete(long)]).toEqual([false, "it has 501 patches, and the limit is 500"]);
});
