import { expect, it } from "vitest";
import { checkJson, demoConfig, demoRepo } from "../../support/demo.js";
import type { Edits, TestRepo } from "../../support/repo.js";
import { writeFiles } from "../../support/scratch.js";

/** Commits `edits`, and a submodule at `path` that nothing provides. */
function commitSubmodule(repo: TestRepo, path: string, edits: Edits = {}) {
  writeFiles(repo.dir, { [`${path}/file`]: "" });
  writeFiles(repo.dir, { [`${path}/file`]: null });
  repo.git("update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},${path}`);
  repo.commit(`add ${path}`, edits);
}

const check = (repo: TestRepo) => checkJson(demoConfig(repo), "master..HEAD", "--matrix", "default");
const prepend = (text: string) => ({ "sum.c": (old: string) => `${text}\n${old}` });

it("blames no patch for what follows from a submodule that it brings, and names that", async () => {
  const repo = demoRepo();
  repo.git("checkout", "-q", "-b", "topic");
  commitSubmodule(repo, "prime", prepend("int prime = PRIME;"));
  expect(await check(repo)).toMatchObject({
    verdict: "error",
    reason: "what fails may need the submodule prime, which the bot could not get",
    findings: [],
  });
});

it("lets one that the base lacks too excuse only a failure that names it", async () => {
  const repo = demoRepo();
  commitSubmodule(repo, "theme");
  repo.series([prepend('#include "theme/colours.h"')]);
  expect(await check(repo)).toMatchObject({ verdict: "error", reason: expect.stringContaining("theme") });
  repo.series([prepend("oops")]);
  expect(await check(repo)).toMatchObject({
    verdict: "fail",
    remarks: expect.arrayContaining(["The bot could not get the submodule theme, and checked without."]),
  });
});
