import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { lintSeries, writeConfig } from "../../support/bot.js";
import { faults, replace } from "../../support/git-tree.js";
import { type Edits, TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";

// Git 2.47.3 predates Rust, the check of assertions and glibc 2.43, so this is a small tree of the same shape.
const repo = TestRepo.create({
  Makefile: `OBJECTS = one.o
all: $(OBJECTS)
$(OBJECTS): %.o: %.c
\t$(CC) -Wall -Werror $(CFLAGS) $(if $(CHECK_ASSERTION_SIDE_EFFECTS),-DCHECK) -c $<
`,
  ".github/workflows/main.yml": "# ubuntu:rolling\n",
  "ci/check-unsafe-assertions.sh": "",
  "ci/run-rust-checks.sh": "",
  "one.c": `#include <string.h>
extern int not_supposed_to_survive, next(void);
#ifdef CHECK
#define assert(x) ((void)(not_supposed_to_survive || (x)))
#else
#define assert(x) ((void)(x))
#endif
int one(char *own, const char *lent)
{
\tchar *found = strchr(own, 'x');
\tassert(own &&
\t       own != lent);
\treturn found == strstr(lent, "y");
}
`,
  "Cargo.toml": '[package]\nname = "gitcore"\nversion = "0.1.0"\nedition = "2018"\n',
  "src/lib.rs": "pub fn two() -> u8 {\n    2\n}\n\n#[test]\nfn counts() {\n    assert_eq!(two(), 2);\n}\n",
});
const config = writeConfig({ profile: "git", repo: { url: repo.dir } });

const lint = (edits: Edits) => lintSeries(repo, config, [edits]);

function expectToReproduce({ reproduce }, shows: string) {
  const env = { PATH: "/usr/bin:/bin", TMPDIR: scratch() };
  const { status, stdout } = spawnSync("sh", ["-c", `exec 2>&1; ${reproduce}`], {
    cwd: repo.dir,
    env,
    encoding: "utf8",
  });
  repo.git("clean", "-fdq");
  expect([status !== 0, stdout]).toEqual([true, expect.stringContaining(shows)]);
}

test("a const that is dropped, an assertion with an effect, and untidy Rust are found", async () => {
  const found = faults(
    await lint({
      "one.c": (old) => old.replace("strchr(own", "strchr(lent").replace("own != lent", "next()"),
      "src/lib.rs": (old) => old.replace("    2\n", "    return 2;\n").replace("(), 2", "(),2"),
    }),
  );
  expect(found).toMatchObject([
    { rule: "const", file: "one.c", line: 10 },
    { rule: "assertions", file: "one.c", line: expect.toBeOneOf([11, 12]) },
    { rule: "rust-clippy", file: "src/lib.rs", line: 2 },
    { rule: "rust-fmt", file: "src/lib.rs" },
  ]);
  expectToReproduce(found[0], "discarded-qualifiers");
  expectToReproduce(found[2], "needless");
  expectToReproduce(found[3], "Diff in");
});

test("a Rust test that fails is found, and the other jobs pass", async () => {
  const report = await lint({
    "one.c": replace("own != lent", "lent != own"),
    "src/lib.rs": replace("    2\n", "    3\n"),
  });
  expect(faults(report)).toMatchObject([
    { rule: "rust-tests", file: "src/lib.rs", line: 7, message: "The Rust test counts fails." },
  ]);
  expect(report.ciJobs.filter(({ status }) => status !== "passed")).toMatchObject([{ name: "rust-tests" }]);
  expectToReproduce(faults(report)[0], "counts ... FAILED");
});
