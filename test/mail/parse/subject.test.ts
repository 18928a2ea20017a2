import fc from "fast-check";
import { expect, it } from "vitest";
import { parseSubject } from "../../../src/mail/parse/subject.js";

it.each([
  ["[PATCH] t: x", null, null, null],
  ["[PATCH v4 00/23] t: x", 4, 0, 23],
  ["[RFC PATCH 1/1] t: x", null, 1, 1],
  ["[PATCH/RFC] t: x", null, null, null],
  ["[GSoC][PATCH v3 12/13] t: x", 3, 12, 13],
  ["[Outreachy] [PATCHv2 1/2] t: x", 2, 1, 2],
  ["[PATCH RESEND] t: x", null, null, null],
  ["[Patch 2/2]: t: x", null, 2, 2],
  ["[PATCH1/8] t: x", null, 1, 8],
  ["PATCH1/8 t: x", null, 1, 8],
  ["[PATCH v2 1/3 t: x", 2, 1, 3],
  ["PATCH v2 1/3] t: x", 2, 1, 3],
  ["[[PATCH v2 1/3] t: x", 2, 1, 3],
  ["[PATCH[RFC] t: x", null, null, null],
  ["[PATCH 1 of 2 V3] t: x", 3, 1, 2],
  ["[net,v2,1/2] t: x", 2, 1, 2],
  ["[PATCH v2.45.1 1/2] t: x", null, 1, 2],
  ["[PATCH ipv6] t: x", null, null, null],
  ["[PATCH] Re: t: x", null, null, null],
])("reads %s", (subject, version, number, total) => {
  const label = { version, number, total, rfc: subject.includes("RFC") };
  expect(parseSubject(subject)).toMatchObject({ title: "t: x", announced: true, reply: false, label });
});

it.each([
  "Re: [PATCH 1/2] x",
  "AW: RE: [PATCH] x",
  "[list] Re: [PATCH] x",
  "Topic (Re: [PATCH 08/18] x)",
  "Topic (was: [PATCH] x)",
])("takes %s for a reply", (subject) => expect(parseSubject(subject).reply).toBe(true));

it.each(["ref: fix 1/2 of it", "patch-id: v2 format", "tr: x"])("keeps the title %s", (title) => {
  expect(parseSubject(`[PATCH] ${title}`)).toMatchObject({
    title,
    reply: false,
    label: { number: null, version: null },
  });
  expect(parseSubject(title)).toMatchObject({ title, reply: false, announced: false });
});

it("reads back any label that git writes", () => {
  const count = fc.integer({ min: 1, max: 999 });
  const title = fc
    .stringMatching(/^[a-q][a-z]{3,8}: [\w/ ]{0,30}\w$/)
    .filter((text) => !/ {2}|^(antw|patch):/.test(text));
  const property = fc.property(count, count, count, title, (version, number, total, text) => {
    const subject = parseSubject(`[PATCH v${version} ${String(number).padStart(3, "0")}/${total}] ${text}`);
    expect(subject).toMatchObject({ title: text, label: { version, number, total } });
  });
  fc.assert(property, { seed: 1 });
});
