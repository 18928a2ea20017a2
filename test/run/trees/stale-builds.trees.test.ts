import { describe, expect, it } from "vitest";
import { addTest, checkJson } from "../../support/demo.js";
import { faults, gitTree, NO_STATIC_JOBS, replace } from "../../support/git-tree.js";
import type { Edits } from "../../support/repo.js";

const SMALL = "t/t0004-unwritable.sh";

const { repo, config } = gitTree();

/** One variant, and no script but the series' own. */
function check(patch: Edits) {
  const mbox = repo.series([patch], "--base=master");
  return checkJson(config({}, { ciJobs: NO_STATIC_JOBS }), mbox, "--matrix", "default", "--budget", "1ms");
}

describe("what a warm build of Git has, and a fresh checkout lacks", () => {
  it("an object that config.mak.uname no longer lists", async () => {
    const drop = replace("\tCOMPAT_OBJS += compat/linux/procinfo.o\n", "");
    const report = await check({ "config.mak.uname": drop });
    expect(faults(report)).toMatchObject([
      { kind: "build", patch: 1, message: expect.stringContaining("trace2_collect_process_info") },
    ]);
  });

  it("a program that is now under an ifdef", async () => {
    const line = "PROGRAM_OBJS += sh-i18n--envsubst.o\n";
    const patch = {
      Makefile: replace(line, `ifdef WITH_ENVSUBST\n${line}endif\n`),
      [SMALL]: addTest("envsubst", "git sh-i18n--envsubst --variables none"),
    };
    const report = await check(patch);
    expect(faults(report)).toMatchObject([{ kind: "test", patch: 1, script: SMALL, title: "envsubst" }]);
    expect(faults(report)[0].excerpt).toContain("is not a git command");
  });

  it("a generated header that is included with no rule for it", async () => {
    const include = replace('#include "builtin.h"\n', '#include "builtin.h"\n#include "config-list.h"\n');
    const report = await check({ "git.c": include });
    expect(faults(report)).toMatchObject([
      {
        kind: "build",
        patch: 1,
        file: "git.c",
        message: expect.stringContaining("config-list.h: No such file"),
      },
    ]);
  });
});
