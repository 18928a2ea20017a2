import { expect, test } from "vitest";
import { missingSignOff } from "../../../src/lint/rules/missing-sign-off.js";

const author = { name: "A U Thor", address: "author@example.org" };

test.each([
  ["Signed-off-by: A U Thor <author@example.org>", []],
  ["Signed-off-by: Another Spelling <Author@Example.org>", []],
  ['signed-off-by: "A U Thor" <work@example.org>', []],
  ["", [2]],
  ["Signed-off-by: C O Mitter <co-author@example.org>", [2]],
  ["Helped-by: A U Thor <author@example.org>", [2]],
  ["> Signed-off-by: A U Thor <author@example.org>", [2]],
])("the trailer %j gets advice on the patches %j", (trailer, patches) => {
  const found = missingSignOff([{ number: 2, commit: "", author, message: `subject\n\n${trailer}\n` }]);
  expect(found.map(({ patch }) => patch)).toEqual(patches);
});
test("an author whose mail a relay has rewritten is known by name", () => {
  const relayed = { name: "'A U Thor' via A List", address: "list@example.org" };
  const message = "subject\n\nSigned-off-by: A U Thor <author@example.org>\n";
  expect(missingSignOff([{ number: 1, commit: "", author: relayed, message }])).toEqual([]);
});
