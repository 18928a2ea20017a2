// The Git profile's compiler wrapper and its conversion of the plain build, on a few files laid out like Git's.
import { afterEach, expect, it } from "vitest";
import { chooseVariants, resolveVariants } from "../../../src/check/variants.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { LocalExecutor } from "../../../src/run/local-executor.js";
import { explainBuildFailure } from "../../../src/run/trees/build-errors.js";
import { writeConfig } from "../../support/bot.js";
import { type Edits, TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";

const source = (name: string, body: string, header = "git-compat-util.h") =>
  `#include "${header}"\nint ${name}(void)\n{\n\treturn ${body};\n}\n`;

const FILES = {
  Makefile: `ALL_CFLAGS = $(CFLAGS) -I. -Werror=implicit-function-declaration
ifdef SANITIZE
ALL_CFLAGS += -fsanitize=leak -DNO_MMAP $(MORE)
endif
OBJECTS = $(patsubst %.c,%.o,$(sort $(wildcard *.c)))
git: $(OBJECTS) GIT-LDFLAGS
	$(CC) $(ALL_CFLAGS) $(LDFLAGS) -o $@ $(OBJECTS)
%.o: %.c GIT-CFLAGS
	echo $* >>compiled$(SANITIZE) && $(CC) -o $@ -c -MMD $(ALL_CFLAGS) $<
GIT-CFLAGS: FORCE
	test "$$(cat $@ 2>/dev/null)" = "$(CC):$(ALL_CFLAGS):" || echo "$(CC):$(ALL_CFLAGS):" >$@
GIT-LDFLAGS:
	touch $@
FORCE:
-include *.d
`,
  "git-compat-util.h":
    "#ifdef NO_MMAP\n#define mmap() 2\n#else\n#define mmap() 1\n#endif\n#define MAP_TWICE (2 * mmap())\n",
  "inline.h": '#include "git-compat-util.h"\nstatic inline int in_header(void) { return mmap(); }\n',
  "prose.h": '#include "git-compat-util.h"\n/* Nothing here uses mmap. */\n',
  "direct.c": source("direct", "mmap()"),
  "indirect.c": source("indirect", "MAP_TWICE"),
  "inlined.c": source("inlined", "in_header()", "inline.h"),
  "other.c": source("other", "7", "prose.h"),
  "main.c": `#include <stdio.h>
int direct(void), indirect(void), inlined(void), other(void);
int main(void) { printf("%d %d %d %d\\n", direct(), indirect(), inlined(), other()); return 0; }
`,
};

let executor: LocalExecutor;
afterEach(() => executor.close());

async function open(patch: Edits) {
  const repo = TestRepo.create(FILES);
  const base = repo.git("rev-parse", "master");
  repo.git("checkout", "-q", "-b", "topic");
  const tip = repo.commit("a patch", patch);
  const config = writeConfig({ profile: "git", state: scratch(), repo: { url: repo.dir } });
  const settings = loadSettings({ config });
  const mirror = await openMirror(settings, { cwd: repo.dir });
  const chosen = chooseVariants(settings, ["default", "leaks"]);
  const [plain, leaks] = (await resolveVariants(chosen, settings, mirror, base)).variants.map(
    ({ recipe }) => recipe,
  );
  executor = await LocalExecutor.open({ settings, mirror }, base);
  const run = async (script: string, recipe = leaks) =>
    (await executor.runInTree(tip, script, [], recipe)).output.trim();
  return { tip, plain, leaks, run };
}

const SHOW = "./git && sort compiledleak | xargs && nm git | grep -q __lsan && echo sanitized";

it("makes the leak build from the plain one, and compiles only the users of macros that differ", async () => {
  const { run, plain } = await open({ "other.c": source("other", "8") });
  expect(await run(SHOW)).toBe("2 4 2 8\ndirect indirect inlined\nsanitized");
  expect(await run("./git", plain)).toBe("1 2 1 8");
});

it("hides the repository from the version stamp alone", async () => {
  const stamps = `stamps: git
\tsh GIT-VERSION-GEN >$@
\tGIT_CEILING_DIRECTORIES=/ git rev-parse HEAD >>$@; git log -1 --format=%s >>$@
\techo $(if $(NO_RUST),no,with) Rust, $(if $(SKIP_DASHED_BUILT_INS),no,with) dashes >>$@
`;
  const { run, plain } = await open({
    Makefile: (old) => stamps + old,
    "GIT-VERSION-GEN": "version=$(git describe --always) || version=default; echo $version\n",
  });
  expect(await run("cat stamps", plain)).toBe("default\na patch\nno Rust, no dashes");
});

it("follows such a macro through those of another header, and spares the rest who include it", async () => {
  const { run } = await open({
    "prose.h": (old) => `${old}#define OUTER (INNER + 1)\n#define INNER \\\n\t(10 * mmap())\n`,
    "direct.c": source("direct", "OUTER", "prose.h"),
  });
  expect(await run(SHOW)).toBe("21 4 2 7\ndirect indirect inlined\nsanitized");
});

it("compiles all who include a header that chooses between definitions by such a macro", async () => {
  const { run } = await open({
    "prose.h": (old) => `${old}#ifdef NO_MMAP\n#define SIZE 5\n#else\n#define SIZE 6\n#endif\n`,
    "other.c": source("other", "SIZE", "prose.h"),
  });
  expect(await run("./git")).toBe("2 4 2 5");
});

it("compiles everything when the leak build has a flag of another kind", async () => {
  const { run } = await open({ Makefile: (old) => `MORE = -funsigned-char\n${old}` });
  expect(await run(SHOW)).toBe("2 4 2 7\ndirect indirect inlined main other\nsanitized");
});

it("compiles everything when code in the common header uses such a macro", async () => {
  const inline = "static inline int common(void) { return mmap(); }\n";
  const { run } = await open({
    "git-compat-util.h": (old) => old + inline,
    "other.c": source("other", "common()"),
  });
  expect(await run("./git")).toBe("2 4 2 2");
});

it("gives OpenSSL's headers to a file that needs them without naming it", async () => {
  const { run, plain } = await open({
    "git-compat-util.h": (old) => `${old}#include <openssl/ssl.h>\n`,
    "other.c": source("other", "X509_V_OK"),
    "direct.c": `#include "git-compat-util.h"\n#ifdef X509_V_OK\n#define SEEN 1\n#else\n#define SEEN 0\n#endif\nint direct(void) { return SEEN; }\n`,
  });
  expect(await run("./git", plain)).toBe("0 2 1 0");
});

it("names the line of a link error, and runs nothing in that tree", async () => {
  const { tip, plain } = await open({ "other.c": `int gone(void);\n${source("other", "gone()")}` });
  expect(explainBuildFailure(await executor.build(tip, plain))).toMatchObject({ file: "other.c", line: 5 });
});
