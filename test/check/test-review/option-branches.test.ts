import { expect, test } from "vitest";
import { optionBranches } from "../../../src/check/test-review/option-branches.js";
import { loadProfile } from "../../../src/config/profiles.js";

const BEFORE = 'int verbose;\nOPT_BOOL(0, "verbose", &verbose, "x"),\n';
const OPTION = '\tOPT_BOOL(0, "dry-run", &opts.dry_run,\n\t\t N_("do (nearly) nothing")),';
const { untested } = loadProfile("git").testReview;

async function optionsOf(...added: string[]) {
  const lines = [...added.join("\n").split("\n"), "\treturn 0;", "}"];
  const hunks = [{ newStart: 1, newCount: lines.length - 2 }];
  const timeline = {
    tip: 1,
    changes: async () => [{ path: "a.c", oldPath: "a.c", hunks }],
    source: async () => `${BEFORE}opts OPT_CALLBACK NULL N_ arg strcmp if`,
    lines: async () => lines,
  };
  return (await optionBranches(timeline as never, untested)).map(({ option }) => option);
}

test.each([
  ["dry-run", OPTION, "\tif (verbose &&\n\t    opts.dry_run) {\n\t\tshow();\n\t}"],
  ["--all", '\tif (!strcmp(arg, "--all"))\n\t\tverbose = 2;', ""],
  [
    "mode",
    "static int parse_mode(const char *arg)\n{\n\tverbose = atoi(arg);\n}",
    '\tOPT_CALLBACK(0, "mode", NULL, "m", "x", parse_mode),',
  ],
])("the code behind the new option %s matters", async (option, ...added) => {
  expect(await optionsOf(...added)).toEqual([option]);
});

test.each([
  ["only reports an error", '\tif (opts.dry_run)\n\t\tdie(_("no %s"),\n\t\t    name_of(it));\n'],
  ["runs without the option", "\tif (!opts.dry_run)\n\t\twork();"],
  ["old tests may take too", "\tif (verbose || opts.dry_run)\n\t\twork();"],
  [
    "belongs to an option that only moved",
    '\tif (!strcmp(arg, "verbose"))\n\t\twork();\n\tif (verbose)\n\t\twork();',
  ],
])("a branch that %s does not", async (_, branch) => {
  expect(await optionsOf(OPTION, branch)).toEqual([]);
});
