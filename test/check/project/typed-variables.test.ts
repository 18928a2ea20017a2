import { expect, it } from "vitest";
import { withTypedVariables } from "../../../src/check/project/typed-variables.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { finding } from "../../../src/report/finding.js";

const git = loadProfile("git");

it.each([
  [
    { kind: "build", file: "grep.c", reproduce: "make DEVELOPER=1" },
    "USE_LIBPCRE2=YesPlease make DEVELOPER=1",
  ],
  [
    { kind: "test", excerpt: "./t1.sh: 1: eval: git-rev-parse: not found", reproduce: "A=1 make && ./t1.sh" },
    "A=1 SKIP_DASHED_BUILT_INS=YesPlease make && ./t1.sh",
  ],
  [{ kind: "test", title: "grep finds a word", reproduce: "make && ./t1.sh" }, "make && ./t1.sh"],
])("%j is reproduced by %s", (fields, command) => {
  expect(withTypedVariables(finding({ message: "", ...fields }), git).reproduce).toBe(command);
});
