import { expect, test } from "vitest";
import { usersOfChangedHelpers } from "../../../src/check/test-review/helper-users.js";
import { Timeline } from "../../../src/check/timeline.js";
import { loadProfile } from "../../../src/config/profiles.js";

const profile = loadProfile("git");
const script = (command: string) => `serve () { ${command}; }
test_lazy_prereq SERVER 'serve'
test_expect_success 'calls it' 'serve'
test_expect_success SERVER 'needs it' 'true'
test_expect_success 'does not serve' 'true'
`;

test("a test is changed by its helpers and their prerequisites, and not by a word of its title", async () => {
  const trees = { readFiles: async (commit) => new Map([["t.sh", Buffer.from(script(commit))]]) };
  const timeline = new Timeline(
    { start: "old", patches: [{ commit: "new" }] } as never,
    trees as never,
    profile.suite,
  );
  const change = { path: "t.sh", oldPath: "t.sh" };
  const users = await usersOfChangedHelpers({ timeline, settings: { profile } } as never, change as never);
  expect([3, 4, 5].map((line) => users.has(line))).toEqual([true, true, false]);
});
