import fc from "fast-check";
import { expect, it } from "vitest";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import { versionsOf } from "../../../src/mail/series/versions.js";
import { breakThreading, mailText, patchBody, THREADING_FAULTS } from "../../support/mail.js";

const parse = (specs) => Promise.all(specs.map((spec) => parseMail(Buffer.from(mailText(spec)))));
const short = ({ messageId }) => messageId.replace(/^server-|@example.org/g, "");
const outline = ({ cover, patches }) => [cover ?? [], patches].flat().map(short).join(" ");
const mail = (id, subject, at = 0, more = {}) => ({ id, subject, at, ...more });
const changing = (before, after) => ({
  body: patchBody().replace("1111111..2222222", `${before.repeat(7)}..${after.repeat(7)}`),
});

it("finds each sender's versions, whatever became of the threading headers", async () => {
  const sending = fc.record({
    total: fc.integer({ min: 2, max: 4 }),
    cover: fc.boolean(),
    deep: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(sending, { minLength: 1, maxLength: 4 }),
    fc.gen(),
    async (sendings, pick) => {
      const [specs, expected] = [[], []];
      // Two people send at the same moments, each in reply to the sending before.
      let root = [];
      for (const [index, { total, cover, deep }] of sendings.entries()) {
        const [version, from] = [1 + (index >> 1), `p${index % 2}@example.org`];
        let under = root;
        const ids = [];
        for (let number = cover ? 0 : 1; number <= total; number++) {
          const id = `${index}.${number}`;
          const spec = mail(
            id,
            `[PATCH v${version} ${number}/${total}] title ${number}`,
            version * 10 + number / 60,
            { from, under },
          );
          specs.push(breakThreading(spec, pick(fc.constantFrom, ...THREADING_FAULTS)));
          if (ids.push(id) === 1) root = [...under, id];
          under = deep ? [...under, id] : root;
        }
        expected.push(ids.join(" "));
      }
      const mails = await parse(specs);
      const found = assemble(pick(fc.shuffledSubarray, mails, { minLength: mails.length }));
      expect(found.map(outline).sort()).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 150 });
});

it("joins a sending whose parts have different versions, under the highest", async () => {
  const versions = fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 3, maxLength: 5 });
  const threading = fc.constantFrom("shallow", "deep", "none");
  const property = fc.asyncProperty(versions, fc.boolean(), threading, async (labels, cover, style) => {
    const total = labels.length - Number(cover);
    const ids = labels.map((_, at) => (style === "none" ? `20260101000000.1-${at}-x` : `m${at}`));
    const specs = labels.map((version, at) => {
      const under = ids.slice(0, { shallow: Math.min(at, 1), deep: at, none: 0 }[style]);
      return mail(ids[at], `[PATCH v${version} ${at + Number(!cover)}/${total}] t${at}`, at / 60, { under });
    });
    const reroll = mail("again", `[PATCH v4 2/${total}] t`, 30, { under: [ids[cover ? 2 : 1]] });
    const [first, second, ...more] = assemble(await parse([reroll, ...specs.toReversed()]));
    expect([outline(first), first.version, more]).toEqual([ids.join(" "), Math.max(...labels), []]);
    expect(second).toMatchObject({ version: 4, complete: true });
  });
  await fc.assert(property, { seed: 8, numRuns: 100 });
});

it.each([
  [
    "a file of the old version that was sent along",
    [
      mail("old", "[PATCH v2 2/2] b"),
      mail("a", "[PATCH v3 1/2] a", 0, { under: ["old"] }),
      mail("b", "[PATCH v3 2/2] b", 0, { under: ["old"] }),
    ],
    ["old", "a b"],
  ],
  [
    "a later version does not fill an earlier one's gap",
    [mail("a", "[PATCH 1/2] a"), mail("b", "[PATCH v2 2/2] b", 30, { under: ["a"] })],
    ["a", "b"],
  ],
  [
    "blobs keep two unthreaded series apart",
    [
      mail("a1", "[PATCH 1/2] a", 0, changing("a", "b")),
      mail("b1", "[PATCH 1/2] b", 1, changing("a", "c")),
      mail("a2", "[PATCH 2/2] c", 2, changing("b", "d")),
      mail("b2", "[PATCH 2/2] d", 3, changing("c", "e")),
    ],
    ["a1 a2", "b1 b2"],
  ],
  [
    "blobs find the rest a day later",
    [mail("a", "[PATCH 1/2] a", 0, changing("a", "b")), mail("b", "[PATCH 2/2] b", 1440, changing("b", "c"))],
    ["a b"],
  ],
  [
    "the cover's shortlog finds the rest a day later",
    [
      mail("c", "[PATCH 0/2] c", 0, { body: "A U Thor (2):\n  one\n  the\n    second\n\n" }),
      mail("a", "[PATCH 1/2] one", 0, { under: ["c"] }),
      mail("b", "[PATCH 2/2] the second", 1440),
    ],
    ["c a b"],
  ],
  [
    "a part that overtakes its own cover waits for it",
    [
      mail("20260101000000.1-1-x", "[PATCH 1/2] a"),
      mail("20260101000100.2-3-x", "[PATCH 2/2] b", 1, { under: ["20260101000100.2-1-x"] }),
    ],
    ["20260101000000.1-1-x", "20260101000100.2-3-x"],
  ],
  [
    "a cover that miscounts",
    [
      mail("c", "[PATCH 0/3] c"),
      mail("a", "[PATCH 1/2] a", 0, { under: ["c"] }),
      mail("b", "[PATCH 2/2] b", 0, { under: ["c"] }),
    ],
    ["c a b"],
  ],
  ["numbers after the bracket", [mail("a", "[PATCH] (1/2) a"), mail("b", "[PATCH] 2/2 - b")], ["a b"]],
  [
    "a review with a translated prefix",
    [mail("a", "[PATCH] a"), mail("r", "Rif: [PATCH] a", 9, { under: ["a"], from: "r@example.net" })],
    ["a"],
  ],
  [
    "the author's own answer above the unquoted patch",
    [
      mail("a", "[PATCH] a"),
      mail("r", "AW: [PATCH] a", 9, {
        under: ["a"],
        body: `Ping.\n\nVon: A U Thor\nGesendet: Montag\n\n${patchBody()}`,
      }),
    ],
    ["a"],
  ],
])("%s", async (_, specs, expected) => {
  expect(assemble(await parse(specs)).map(outline)).toEqual(expected);
});

it("takes the version that was sent last for the newest", async () => {
  const all = assemble(
    await parse([mail("a", "[PATCH v3] x"), mail("b", "[PATCH] x", 9), mail("c", "[PATCH 0/1] x", 900)]),
  );
  expect(versionsOf(all[0], all).map(outline)).toEqual(["a", "b"]);
});

it("takes the author's name from the body when From has none", async () => {
  const body = `From: Ann <ann@example.org>\n\n${patchBody()}`;
  expect(
    assemble(await parse([mail("a", "[PATCH] a", 0, { from: "ann@example.org", body })]))[0].author.name,
  ).toBe("Ann");
});
