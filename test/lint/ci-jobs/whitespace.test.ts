import { expect, test } from "vitest";
import { lintSeries, writeConfig } from "../../support/bot.js";
import { TestRepo } from "../../support/repo.js";

test("a line that two patches both leave untidy is named once, at the first", async () => {
  const repo = TestRepo.create({ ".gitattributes": "* whitespace=trail\n", notes: "one\n" });
  const patches = [{ notes: "one\ntwo \n" }, { notes: "one\ntwo, three \n" }];
  const config = writeConfig({ profile: "git", repo: { url: repo.dir } });
  const { findings } = await lintSeries(repo, config, patches);
  expect(findings.filter(({ rule }) => rule === "whitespace")).toMatchObject([{ patch: 1, line: 2 }]);
});
