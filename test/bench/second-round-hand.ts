import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Variant } from "../../src/check/variants.js";
import { matcher } from "../../src/util/globs.js";
import { type Bench, gitCommand, readRows, timed } from "./speed-setup.js";

/** Each costs a compile and a run of the script. */
const MAX_TRIES = 6;
const STATEMENT = /^\t+(?:return\b.*|[\w.>*[\]-]+ [|+-]?= .*|\w+\(.*\));$/;
/** The line before a whole statement, as opposed to the rest of one. */
const ENDS_A_PART = /(?:^|[;{}):]|else|\*\/)$/;
const NEW_TEST = "test_expect_success 'one more test' '\n\tgit version >actual &&\n\ttest -s actual\n'\n\n";

export interface Topic {
  name: string;
  head: string;
  /** Its commits on master. */
  tip: string;
  /** The script to which it adds most. */
  script: string;
}

interface Line {
  file: string;
  index: number;
  text: string;
}

/** A contributor's clone, which is built by hand, and whose branch the bot checks. */
export class HandTree {
  readonly dir: string;

  constructor(
    private readonly bench: Bench,
    clone: string,
    private readonly flags: { build: string; jobs: string },
    name = "own-clone",
    private readonly buildEnv: Record<string, string> = {},
  ) {
    this.dir = join(bench.dir, name);
    if (!existsSync(this.dir))
      timed(bench.dir, gitCommand("clone", "-q", "--shared", resolve(clone), this.dir));
  }

  git(...args: string[]) {
    return timed(this.dir, gitCommand(...args)).stdout.trimEnd();
  }

  /** A tree at the same commit, built as the variant asks. */
  builtFor({ name, buildEnv = {} }: Pick<Variant, "name" | "buildEnv">) {
    const isPlain = Object.keys(buildEnv).length === 0;
    const tree = isPlain ? this : new HandTree(this.bench, this.dir, this.flags, `own-${name}`, buildEnv);
    if (!isPlain) tree.git("checkout", "-q", "-f", "--detach", this.git("rev-parse", "HEAD"));
    tree.make({ isTimed: false });
    return tree;
  }

  /** Puts the commits on master, with no file touched. Null if they do not apply. */
  transplant(head: string) {
    const { master } = this.bench;
    let tip = master;
    for (const commit of this.git("rev-list", "--reverse", "--no-merges", `${master}..${head}`).split("\n")) {
      // The parent that gives merge-tree the base of a cherry-pick.
      const onto = this.git("commit-tree", "-p", `${commit}^`, "-m", "onto", `${tip}^{tree}`);
      const merged = timed(this.dir, gitCommand("merge-tree", "--write-tree", onto, commit), {
        mayFail: true,
      });
      if (merged.status !== 0) return null;
      const message = join(this.bench.dir, "message");
      writeFileSync(message, this.git("log", "-1", "--format=%B", commit), "latin1");
      tip = this.git("commit-tree", "-p", tip, "-F", message, merged.stdout.trim());
    }
    return tip;
  }

  checkOut({ tip }: Topic) {
    this.git("checkout", "-q", "-f", "-B", "topic", tip);
  }

  amend(...more: string[]) {
    this.git("commit", "-q", "-a", "--amend", "--no-edit", ...more);
  }

  reword() {
    const [subject, ...body] = this.git("log", "-1", "--format=%B").split("\n");
    const message = join(this.bench.dir, "message");
    writeFileSync(message, [subject, "", "Say more about why.", ...body].join("\n"), "latin1");
    this.git("commit", "-q", "--amend", "-F", message);
  }

  addTest(script: string) {
    const text = this.read(script);
    const end = text.lastIndexOf("\ntest_done") + 1;
    writeFileSync(join(this.dir, script), text.slice(0, end) + NEW_TEST + text.slice(end), "latin1");
    this.amend();
  }

  /** No compiler can tell that the process has an id, so either way the programs change and nothing warns. */
  editLine({ file, index, text }: Line, { exits }: { exits: boolean }) {
    const edited = text.replace(/^(\t+)(.*)/, `$1{ if (${exits ? "" : "!"}getpid()) exit(99); $2 }`);
    writeFileSync(join(this.dir, file), this.read(file).split("\n").with(index, edited).join("\n"), "latin1");
  }

  make({ isTimed = true, mayFail = false } = {}) {
    const MAKEFLAGS = `-s -j${this.flags.jobs} ${this.buildEnv.MAKEFLAGS ?? ""}`;
    const env = { ...this.buildEnv, MAKEFLAGS, HOME: this.bench.dir, UNTIMED: isTimed ? "" : "-O0" };
    return timed(this.dir, ["sh", "-c", this.flags.build], { env, mayFail });
  }

  run(script: string, env = {}) {
    const options = { env: { ...env, HOME: this.bench.dir }, mayFail: true, limit: 300 };
    return timed(join(this.dir, dirname(script)), [`./${basename(script)}`], options);
  }

  /** A line of the topic, at which an exit makes a test of its script fail, and the time to see that by hand. */
  findLine({ script }: Topic) {
    let lastEdited: string | undefined;
    for (const line of this.linesToTry()) {
      // The timed make must have this one file to compile.
      if (line.file !== lastEdited) this.make({ isTimed: false });
      lastEdited = line.file;
      this.editLine(line, { exits: true });
      const built = this.make({ mayFail: true });
      const ran = built.status === 0 ? this.run(script) : null;
      this.git("checkout", "-q", "--", line.file);
      const isBroken =
        ran?.status === 1 && /^ok /m.test(ran.stdout) && /^not ok (?!.*# TODO)/m.test(ran.stdout);
      if (isBroken) return { ...line, seconds: built.seconds + ran.seconds };
    }
    return null;
  }

  /** The likeliest to be reached first: the topic's own, then its error paths, then its neighbours. */
  private linesToTry() {
    const added = this.statementsNearChanges(0);
    const isError = ({ text }: Line) => /\b(?:die|error|BUG|usage)\w*\(/.test(text);
    const near = this.statementsNearChanges(5).filter(
      ({ file, index }) => !added.some((line) => line.file === file && line.index === index),
    );
    return [
      ...added.filter((line) => !isError(line)).slice(0, MAX_TRIES - 2),
      ...added.filter(isError),
      ...near,
    ].slice(0, MAX_TRIES);
  }

  private statementsNearChanges(context: number) {
    const { master } = this.bench;
    const files = this.git("diff", "--name-only", "--diff-filter=AM", master, "--", "*.c", ":!t").split("\n");
    return files.filter(Boolean).flatMap((file) => {
      const all = this.read(file).split("\n");
      return [
        ...this.git("diff", `-U${context}`, master, "--", file).matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))?/gm),
      ]
        .flatMap(([, start, count = "1"]) =>
          Array.from({ length: Number(count) }, (_, at) => Number(start) - 1 + at),
        )
        .filter((index) => STATEMENT.test(all[index]) && ENDS_A_PART.test(all[index - 1]))
        .map((index): Line => ({ file, index, text: all[index] }));
    });
  }

  private read(path: string) {
    return readFileSync(join(this.dir, path), "latin1");
  }
}

/** The table's first topics that change C and a script, and apply to master. */
export function topicsOf(bench: Bench, tree: HandTree, table: string, only: RegExp, count: number) {
  const isScript = matcher(bench.settings.profile.suite.scripts);
  const topics: Topic[] = [];
  for (const [name, head] of readRows(table)) {
    if (topics.length === count || !only.test(name)) continue;
    const changes = tree
      .git("diff", "--numstat", "--no-renames", "--diff-filter=AM", `${bench.master}...${head}`)
      .split("\n")
      .map((row) => row.split("\t"))
      .sort(([a], [b]) => Number(b) - Number(a))
      .map(([, , path]) => path);
    const script = changes.find((path) => isScript(path));
    if (!script || !changes.some((path) => path.endsWith(".c"))) continue;
    const tip = tree.transplant(head);
    if (tip) topics.push({ name, head, tip, script });
    else console.log(`${name} does not apply to master, and is left out.`);
  }
  return topics;
}
