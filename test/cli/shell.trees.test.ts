import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkJson, testCase } from "../support/demo.js";
import { faults, gitTree, NO_STATIC_JOBS } from "../support/git-tree.js";
import { writeFiles } from "../support/scratch.js";
import { botCommand, inTerminal } from "../support/terminal.js";

const PROMPT = /sandbox\$ /;
const BODY = 'test_when_finished "rm -rf sub" &&\n\tgit init sub &&\n\ttest_commit -C sub kept &&\n\tfalse';
/** The second one starts over under bash. */
const LIBRARIES = { "t/t0098-plain.sh": "test-lib", "t/t0099-bash.sh": "lib-bash" };

test("in Git's harness, a script that is not added yet fails, and the shell is where and as it failed", async () => {
  const tree = gitTree();
  for (const [path, library] of Object.entries(LIBRARIES)) {
    const text = `#!/bin/sh\n\ntest_description=new\n\n. ./${library}.sh\n\n${testCase("breaks", BODY)}\n\ntest_done\n`;
    chmodSync(join(writeFiles(tree.repo.dir, { [path]: text }), path), 0o755);
  }
  const config = tree.config({}, { ciJobs: NO_STATIC_JOBS });
  const report = await checkJson(config, "--dirty", "--matrix", "sha256");
  expect(
    faults(report)
      .map(({ script }) => script)
      .sort(),
  ).toEqual(Object.keys(LIBRARIES));

  for (const name of ["t0098", "t0099"]) {
    const { sees, type, exitCode } = inTerminal(`exec ${botCommand("shell", name, "--config", config)}`);
    expect(await sees(PROMPT)).toMatch(
      new RegExp(`not ok 1 - breaks.*You are in /tmp/trash directory.${name}`, "s"),
    );
    type(
      "echo $(git -C sub log --format=%s) $(command -v git test-tool); git init -q new; git -C new rev-parse --show-object-format\r",
    );
    expect(await sees(PROMPT)).toMatch(/kept \/src\/bin-wrappers\/git \/src\/\S*test-tool\nsha256/);
    type("echo 'typo' >>/src/levenshtein.c; again\r");
    expect(await sees(PROMPT)).toMatch(/levenshtein\.c.*error.*The build failed/s);
    type(`sed -i '$d' /src/levenshtein.c; sed -i 's/^.false$/! git version/' /src/t/${name}-*.sh; `);
    type("sed -i 's/^.printf(\"%s\", buf.buf);/exit(1);/' /src/help.c; again\r");
    // With other flags than the check's, all would be compiled anew.
    expect(await sees(PROMPT)).toMatch(/^(?!.*new build flags).*This time the script passed/s);
    type("exit\r");
    expect(await exitCode).toBe(0);
  }
});
