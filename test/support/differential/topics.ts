import { addScript, addTest, EDITS, type Edit } from "./edits.js";
import { C_LIBRARY, type Script, scriptSource, type Test } from "./project.js";
import type { Feature } from "./setup.js";

/** Someone else's commit on master. No two touch the same file, and none needs another to clash. */
export interface Topic {
  name: string;
  files: Record<string, string>;
  scripts: Script[];
  /** Edits that are harmless on master, and clash with it. */
  provokedBy: Record<string, Edit>;
  needs?: Feature;
}

const edits = (...names: string[]) => Object.fromEntries(names.map((name) => [name, EDITS[name]]));

function withScript(file: string, test: Omit<Test, "id" | "title">) {
  const tests = [{ id: `test of ${file}`, title: "what the topic counts on", ...test }];
  const script = { id: file, file, helper: "expect_code", tests };
  return { files: { [file]: scriptSource(script) }, scripts: [script] };
}

const withFile = (file: string, text: string) => ({ files: { [file]: `${text}\n` }, scripts: [] });

export const TOPICS: Topic[] = [
  { name: "aa/notes", ...withFile("NOTES", "Nothing reads this."), provokedBy: {} },
  {
    name: "bb/alpha",
    ...withScript("t/t5001-alpha.sh", { program: "calc", module: "alpha", expected: 13 }),
    provokedBy: edits("change a generator's input and the tests", "rename a function of the harness"),
  },
  {
    name: "cc/old-name",
    ...withScript("t/t5002-old-name.sh", { program: "calc-old", module: "other", expected: 255 }),
    provokedBy: edits("remove the old program"),
  },
  {
    name: "dd/number",
    ...withScript("t/t5003-theirs.sh", { program: "calc", module: "another", expected: 255 }),
    provokedBy: { "add t5003": (project, dice) => addScript(project, dice, "t/t5003-mine.sh") },
    needs: "linters",
  },
  {
    name: "ee/plugin",
    ...withFile("plugin-offset.c", '#include "calc.h"\nint offset = OFFSET;'),
    provokedBy: edits("rename the header"),
  },
  {
    name: "ff/comment",
    ...withFile("calc.h", "#define OFFSET 1 /* to tell a result from success */"),
    provokedBy: edits("change header and the tests"),
  },
  {
    name: "gg/verbose",
    ...withFile(
      "plugin-verbose.c",
      `${C_LIBRARY}\n__attribute__((constructor)) void verbose(void)\n{\n\tif (getenv("CALC_VERBOSE"))\n\t\t*strdup("verbose") = 0;\n}`,
    ),
    provokedBy: {
      "add a verbose test": (project, dice) => Object.assign(addTest(project, dice), { setsVerbose: true }),
    },
    needs: "leaks",
  },
  {
    name: "hh/fails-alone",
    ...withScript("t/t5004-red.sh", { program: "calc", module: "compat", expected: 99 }),
    provokedBy: {},
  },
  { name: "ii/does-not-build", ...withFile("plugin-typo.c", "int typo"), provokedBy: {} },
];
