import { expect, test } from "vitest";
import { loadProfile } from "../../src/config/profiles.js";
import { advise } from "../../src/lint/review/advise.js";
import { describeProject } from "../../src/lint/review/project.js";
import { SCRIPT_RULES } from "../../src/lint/rules/index.js";

const PROFILE = loadProfile("git");

const HELPERS = `test_must_fail test_might_fail test_cmp test_line_count test_stdout_line_count test_config
test_path_is_file test_path_is_dir test_path_exists test_path_is_missing test_when_finished sane_unset
test_readlink test_oid test_set_prereq test_lazy_prereq test_have_prereq`.split(/\s/);

/** A harness that defines every helper that a rule may name. */
export const HARNESS = `${HELPERS.map((name) => `${name} () {\n\t:\n}\n`).join("")}
test_must_fail_acceptable () {
	case "$1" in
	git|__git*|scalar|test-tool|test_terminal)
		return 0
		;;
	esac
	false
}
${"SYMLINKS PIPE POSIXPERM MINGW ICONV FUNNYNAMES CASE_INSENSITIVE_FS PERL".replace(/(\w+) ?/g, "test_set_prereq $1\n")}`;

/** One test with these lines as its body. */
export function body(code: string, heading = "'a test'") {
  return `test_expect_success ${heading} '\n${code}\n'\n`;
}

/** A function, and a test that calls it. */
export function helper(code: string, call = "check") {
  return `check () {\n${code}\n}\n${body(call)}`;
}

interface Options {
  harness?: string;
  role?: "script" | "library";
  created?: boolean;
  /** The text of the libraries that it sources; null for one that cannot be read. */
  sourced?: string | null;
  /** Text above the example that the series does not add. */
  base?: string;
}

/** What all the rules together say about a script, each line of which is new. */
export function adviceOn(
  source: string,
  { harness = HARNESS, role = "script", created, sourced = "", base = "" }: Options = {},
) {
  const old = base.split("\n").length - 1;
  const lines = `${base}${source}\n`.split("\n").map((text, index) => {
    const patch = index < old ? null : 1;
    return { text, origin: { added: patch, unchained: patch } };
  });
  const file = {
    path: "t/t1000-a.sh",
    role,
    lines,
    sourced,
    created: created ? 1 : null,
    linted: new Set<number>(),
  };
  return advise(file, describeProject(harness, PROFILE), SCRIPT_RULES);
}

/** Declares the examples of one rule. */
export function examplesOf(rule: string) {
  const found = (source: string, options?: Options) =>
    adviceOn(source, options).filter((f) => f.rule === rule);
  const title = (source: string) => source.replace(/test_expect_success 'a test'/, "").replace(/\s+/g, " ");
  return {
    /** Exactly one line is flagged: the one with `line` in it. */
    flags(source: string, line: string, suggestion?: string, options?: Options) {
      test(`flags ${title(source)}`, () => {
        expect(found(source, options).map((f) => [f.excerpt, f.suggestion])).toEqual([
          [expect.stringContaining(line), suggestion],
        ]);
      });
    },
    allows(source: string, options?: Options) {
      test(`allows ${title(source)}`, () => expect(found(source, options)).toEqual([]));
    },
  };
}
