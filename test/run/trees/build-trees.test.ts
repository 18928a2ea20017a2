import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadProfile } from "../../../src/config/profiles.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { Toolchain } from "../../../src/run/sandbox/inventory.js";
import { requireSandbox } from "../../../src/run/sandbox/probe.js";
import { BuildLog } from "../../../src/run/trees/build-log.js";
import { BuildTrees } from "../../../src/run/trees/build-trees.js";
import { Repositories } from "../../../src/run/trees/checkout.js";
import { WarmBuilds } from "../../../src/run/trees/warm-builds.js";
import { openWorkspace } from "../../../src/run/trees/workspace.js";
import { demoConfig } from "../../support/demo.js";
import { type Edits, TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";

const FILES = {
  Makefile: [
    "OBJECTS += a.o\nOBJECTS += b.o\nall: $(OBJECTS)",
    "%.o: %.c\n\t@echo made $@; $(CC) -I. -Iinclude -MMD -MP -c $<",
    "b.o: made.h\nmade.h:\n\t@touch $@\n-include *.d\n",
  ].join("\n"),
  "a.c": "#include <errno.h>\nint a;\n",
  "b.c": '#include "b.h"\nint b;\n',
  "include/b.h": "extern int b;\n",
  "t/t0001.sh": "true\n",
};

/** The build prints each object that make wanted, and each that was compiled: by ccache, or all without it. */
const recipe = {
  command: `CCACHE_LOGFILE=$OUT/log make -s $TARGETS >$OUT/made || exit; cat $OUT/made
    if test -n "$CCACHE_DIR"; then grep -s "Executing .* -c " "$OUT/log"; else sed 's/made/Executing/' $OUT/made; fi; :`,
  env: {},
  sanitizer: false,
};

const add = (text: string) => (old: string) => old + text;

async function project(incremental = ["**/*.{c,h}"]) {
  const repo = TestRepo.create(FILES);
  const settings = loadSettings({ config: demoConfig(repo) });
  const { failedTarget } = loadProfile("git").build;
  const profile = { ...settings.profile, build: { ...settings.profile.build, incremental, failedTarget } };
  const sandbox = await requireSandbox(settings);

  /** Builds each patch on master, and says what each build did. */
  async function build(patches: Edits[]) {
    const start = repo.git("rev-parse", "master");
    repo.git("checkout", "-q", "--detach", start);
    const commits = patches.map((edits) => repo.commit("a patch", edits));
    repo.git("checkout", "-q", "master");
    const mirror = await openMirror(settings, { cwd: repo.dir });
    const [workspace, warm] = [await openWorkspace(settings.state), new WarmBuilds(settings.state, 8)];
    const outputs: string[] = [];
    const run = async (job) => {
      const outcome = await sandbox.run(job);
      if (job.script.includes(recipe.command))
        outputs.push(outcome.status === 0 ? outcome.output : `failed ${job.env.TARGETS ?? ""}`.trim());
      return outcome;
    };
    const trees = new BuildTrees(recipe, {
      ...{ sandbox: { confined: true, run }, mirror, workspace, limits: settings.config.limits, jobs: 1 },
      ...{ profile, start, root: { commit: start, warm }, toolchain: new Toolchain([]) },
      repositories: new Repositories(mirror, workspace),
    });
    for (const commit of [start, ...commits]) await trees.use(await mirror.resolve(commit), async () => {});
    await Promise.all([workspace.close(), warm.close()]);
    const count = (text: string, word: string) => text.split(word).length - 1;
    return outputs.map((text) =>
      text.startsWith("failed")
        ? text
        : `made ${count(text, "made ")}, compiled ${count(text, "Executing ")}`,
    );
  }
  expect(await build([])).toEqual(["made 2, compiled 2"]);
  return { repo, build };
}

describe("what a build reuses", async () => {
  const { build } = await project();
  const code = { "a.c": add("int more;\n") };

  it.each([
    ["an inert file builds nothing", [{ "t/t0001.sh": "false\n" }], []],
    ["an edit of code keeps the other outputs", [code], ["made 1, compiled 1"]],
    [
      "a new file in a list is all that is compiled, and edits after it are incremental",
      [{ "c.c": "int c;\n", Makefile: (old) => `OBJECTS += c.o\n${old}` }, code],
      ["made 3, compiled 1", "made 1, compiled 1"],
    ],
    [
      "new flags recompile their object, and no edit after a new rule is incremental",
      [{ Makefile: add("b.o: CC += -DX\n") }, code],
      ["made 2, compiled 1", "made 2, compiled 1"],
    ],
    [
      "a newly included header is not the last build's",
      [{ "a.c": add('#include "made.h"\n') }],
      ["failed", "failed"],
    ],
    ["a new header hides one of the project's", [{ "b.h": "#error\n" }], ["failed", "failed b.o"]],
    ["a new header hides one of the system's", [{ "errno.h": "#error\n" }], ["failed", "failed a.o"]],
    [
      "patches that fail alike are confirmed from scratch once",
      [{ "a.c": add("#error one\n") }, { "a.c": (old) => `\n${old}` }, { "a.c": "#error two\n" }],
      ["failed", "failed a.o", "failed", "failed", "failed a.o"],
    ],
  ])("%s", async (_, patches, builds) => {
    expect(await build(patches)).toEqual(builds);
  });

  it("builds everything from scratch when a file compiles there that did not on reused outputs", async () => {
    const { repo, build } = await project(["**/*.{c,h}", "value"]);
    const rule = "a.o: value.h\nvalue.h:\n\t@cp value $@\n";
    const uses = (value: number) => `#include "value.h"\nchar a[VALUE == ${value} ? 1 : -1];\n`;
    repo.commit("a header that is never made again", {
      Makefile: add(rule),
      value: "#define VALUE 1\n",
      "a.c": uses(1),
    });
    await build([]);
    expect(await build([{ value: "#define VALUE 2\n", "a.c": uses(2) }])).toEqual([
      "failed",
      "made 1, compiled 1",
      "made 2, compiled 2",
    ]);
  });

  describe("where reuse could pass what a fresh checkout fails", async () => {
    const { repo, build } = await project();
    repo.commit("traps", {
      Makefile: (old) => `first: $(GENERATED) all\n${old}b.h:\n\t@echo '#error hidden' >$@\n`,
      "include/switch.h": "#define USE_MADE 0\n",
      "a.c": add(
        '#include "switch.h"\n#if USE_MADE\n#include "made.h"\n#endif\n' +
          '#if __has_include("new.h") || !__has_include("old.h")\n#error probed\n#endif\n',
      ),
      "old.h": "",
    });
    await build([]);

    it.each([
      ["a newly generated header hides another", { Makefile: (old) => `GENERATED += b.h\n${old}` }],
      ["a file comes that only __has_include asks for", { "new.h": "" }],
      ["such a file goes", { "old.h": null }],
      [
        "a macro switches on the #include of a generated header",
        { "include/switch.h": "#define USE_MADE 1\n" },
      ],
    ])("%s", async (_, patch) => {
      expect((await build([patch])).at(-1)).toMatch(/^failed/);
    });

    it("a macro that switches on nothing costs only its users", async () => {
      expect(await build([{ "include/switch.h": add("#define MORE 1\n") }])).toEqual(["made 1, compiled 1"]);
    });
  });

  it("keeps only compilations when the profile says nothing", async () => {
    expect(await (await project([])).build([code])).toEqual(["made 2, compiled 1"]);
  });

  it("takes a new base's objects from a warm build, and never from a patch", async () => {
    const { repo, build } = await project();
    await build([code]);
    repo.commit("the same change, upstream", code);
    expect(await build([])).toEqual(["made 2, compiled 1"]);
    repo.commit("another", { "a.c": add("int third;\n") });
    expect(await build([])).toEqual(["made 2, compiled 1"]);
  });
});

it("logs the failed builds and the tip's", async () => {
  const dir = scratch();
  const log = new BuildLog(dir, "tip");
  await log.succeeded("first", recipe, "quiet");
  await log.failed("second", { ...recipe, env: { A: "1" } }, { output: "error", stopped: null });
  await log.succeeded("tip", recipe, "warning");
  expect(readFileSync(join(dir, "build.log"), "utf8")).toBe(
    "== The build of second with A=1 failed\nerror\n== The build of tip succeeded\nwarning\n",
  );
});
