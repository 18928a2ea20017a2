import { filesOf, type Module, type Project, resultOf, type Script, type Test } from "./project.js";
import type { Feature } from "./setup.js";

export interface Dice {
  below(limit: number): number;
  pick<Item>(items: readonly Item[]): Item;
  /** A number that this series has not had yet, for new names. */
  fresh(): number;
}

export type Edit = (project: Project, dice: Dice) => unknown;
/** Breaks the project, and returns the edit that fixes it. */
export type Break = (project: Project, dice: Dice) => () => unknown;

const testsOf = ({ scripts }: Project) => scripts.flatMap(({ tests }) => tests);

/** Makes a change, and returns what updates the tests that were right before it. */
function outdating(project: Project, change: () => unknown) {
  const right = testsOf(project).filter(({ module, expected }) => expected === resultOf(project, module));
  change();
  return () => {
    for (const test of right) test.expected = resultOf(project, test.module);
  };
}

/** Sets a field, and returns what sets it back. */
function set<Target, Key extends keyof Target>(target: Target, key: Key, value: Target[Key]) {
  const old = target[key];
  target[key] = value;
  return () => {
    target[key] = old;
  };
}

function newTest(project: Project, dice: Dice, module = dice.pick(project.modules).name): Test {
  const id = `new ${dice.fresh()}`;
  const title = dice.pick([`case ${id}`, `case ${id} in run $run`, dice.pick(testsOf(project)).title]);
  return { id, title, program: "calc", module, expected: resultOf(project, module) };
}

function insertTest(project: Project, dice: Dice, test: Test) {
  const { tests } = dice.pick(project.scripts);
  tests.splice(dice.below(tests.length + 1), 0, test);
  return test;
}

function addModule(project: Project, dice: Dice) {
  const name = `extra${dice.fresh()}`;
  const listedIn = dice.pick(["Makefile", "config.mak.uname"] as const);
  const module: Module = { name, file: `${name}.c`, listedIn, value: 50 + dice.below(20) };
  project.modules.push(module);
  insertTest(project, dice, newTest(project, dice, name));
  return module;
}

export function addScript(project: Project, dice: Dice, file = `t/t${1000 + dice.fresh()}-new.sh`) {
  project.scripts.push({ id: file, file, helper: project.harness.helper, tests: [newTest(project, dice)] });
}

export const addTest = (project: Project, dice: Dice) => insertTest(project, dice, newTest(project, dice));

function callHelper(scripts: Script[], helper: string) {
  for (const script of scripts) script.helper = helper;
}

/** Each changes what the program computes, by another route through the build. */
const BEHAVIOUR: Record<string, (project: Project, dice: Dice) => () => void> = {
  code: (project, dice) => {
    const module = dice.pick(project.modules);
    return set(module, "value", module.value + 1);
  },
  header: ({ header }) => set(header, "offset", header.offset + 1),
  "a generator's input": ({ list }) => set(list, "value", list.value + 1),
  "a generator's rule": ({ list }) => set(list, "bias", list.bias + 1),
  "an object's flags": (project) => set(project, "flagOffset", project.flagOffset + 1),
};

const eachBehaviour = <Made>(name: string, make: (change: (typeof BEHAVIOUR)[string]) => Made) =>
  Object.fromEntries(
    Object.entries(BEHAVIOUR).map(([what, change]) => [name.replace("%", what), make(change)]),
  );

/** Edits that are meant to break nothing. The reference has the last word on that. */
export const EDITS: Record<string, Edit> = {
  ...eachBehaviour<Edit>(
    "change % and the tests",
    (change) => (project, dice) => outdating(project, () => change(project, dice))(),
  ),
  "add a comment": (project, dice) => {
    const file = dice.pick(Object.keys(filesOf(project)));
    project.comments[file] = (project.comments[file] ?? 0) + 1;
  },
  "add a source file": addModule,
  "add a source file that needs a flag": (project, dice) =>
    Object.assign(addModule(project, dice), { needsFlag: true, hasFlag: true }),
  "rename a source file": ({ modules }, dice) => set(dice.pick(modules), "file", `moved${dice.fresh()}.c`),
  "move an object to the other list": ({ modules }, dice) => {
    const module = dice.pick(modules);
    if (module.listedIn) module.listedIn = module.listedIn === "Makefile" ? "config.mak.uname" : "Makefile";
  },
  "rename the header": ({ header }, dice) => {
    header.file = `calc${dice.fresh()}.h`;
    header.includedAs = header.file;
  },
  "stop tracking headers": (project) => set(project, "tracksHeaders", false),
  "remove the old program": (project) => {
    project.oldProgram = "gone";
    for (const test of testsOf(project)) test.program = "calc";
  },
  "add a test": addTest,
  "retitle a test": (project, dice) =>
    set(dice.pick(testsOf(project)), "title", newTest(project, dice).title),
  "delete a test": ({ scripts }, dice) => {
    const { tests } = dice.pick(scripts);
    if (tests.length > 1) tests.splice(dice.below(tests.length), 1);
  },
  "add a script": addScript,
  "rename a script": ({ scripts }, dice) =>
    set(dice.pick(scripts), "file", `t/t${2000 + dice.fresh()}-moved.sh`),
  "delete a script": ({ scripts }, dice) =>
    scripts.length > 1 && scripts.splice(dice.below(scripts.length), 1),
  "rename a function of the harness": ({ harness, scripts }, dice) => {
    harness.helper = `expect_code_${dice.fresh()}`;
    callHelper(scripts, harness.helper);
  },
};

export const BREAKS: Record<string, Break> = {
  ...eachBehaviour<Break>("change % alone", (change) => (project, dice) => {
    let undo = () => {};
    const updateTests = outdating(project, () => {
      undo = change(project, dice);
    });
    return dice.pick([undo, updateTests]);
  }),
  "make a typo in C": ({ modules }, dice) => set(dice.pick(modules), "hasTypo", true),
  "drop an object from its list": ({ modules }, dice) => set(dice.pick(modules), "listedIn", null),
  "delete a source file that is listed": ({ modules }, dice) => set(dice.pick(modules), "isDeleted", true),
  "add a source file to no list": (project, dice) => set(addModule(project, dice), "listedIn", null),
  "need a flag that no rule gives": ({ modules }, dice) => set(dice.pick(modules), "needsFlag", true),
  "rename the header alone": ({ header }, dice) => {
    header.file = `calc${dice.fresh()}.h`;
    return () => set(header, "includedAs", header.file);
  },
  "include the generated header with no rule": ({ list }) => set(list, "isInMain", true),
  "drop the rule for the generated header": ({ list }) => set(list, "isPrerequisite", false),
  "put a program under an ifdef": (project) => set(project, "oldProgram", "under ifdef"),
  "expect the wrong result": (project, dice) => set(dice.pick(testsOf(project)), "expected", 99),
  "add a test that fails": (project, dice) => {
    const test = addTest(project, dice);
    return dice.pick([set(test, "expected", 99), () => set(test, "isKnownBreakage", true)]);
  },
  "exit before the end of a script": ({ scripts }, dice) => set(dice.pick(scripts), "exitsEarly", true),
  "rename a function of the harness alone": ({ harness, scripts }, dice) => {
    harness.helper = `expect_code_${dice.fresh()}`;
    return () => callHelper(scripts, harness.helper);
  },
  "invert a function of the harness": ({ harness }) => set(harness, "comparison", "!="),
  "make a typo in the harness": ({ harness }) => set(harness, "hasTypo", true),
};

const oldOrNewModule = (project: Project, dice: Dice) =>
  dice.below(3) > 0 ? dice.pick(project.modules) : addModule(project, dice);
const oldOrNewTest = (project: Project, dice: Dice) =>
  dice.below(2) > 0 ? dice.pick(testsOf(project)) : addTest(project, dice);

/** What only one feature of the profile can find. */
export const BREAKS_FOR: Record<Feature, Record<string, Break>> = {
  linters: {
    "use echo -n": (project, dice) => {
      const test = oldOrNewTest(project, dice);
      return set(test, "unportableLines", [...(test.unportableLines ?? []), dice.fresh()]);
    },
    "take a script's number again": (project, dice) => {
      addScript(project, dice, `${dice.pick(project.scripts).file.slice(0, 7)}-twin${dice.fresh()}.sh`);
      const twin = project.scripts.at(-1);
      return () => set(twin, "file", `t/t${3000 + dice.fresh()}-twin.sh`);
    },
  },
  "static checks": {
    "leave a debugging line": (project, dice) => {
      const module = oldOrNewModule(project, dice);
      return set(module, "debugLines", [dice.fresh(), ...(module.debugLines ?? [])]);
    },
    "make --version fail": (project) => set(project, "versionStatus", 1),
  },
  leaks: { "drop a free": (project, dice) => set(oldOrNewModule(project, dice), "leaks", true) },
  wide: {
    "be wrong when wide": (project, dice) => set(oldOrNewModule(project, dice), "isWrongWhenWide", true),
  },
  breaking: {
    "be wrong under BREAKING": ({ modules }, dice) => set(dice.pick(modules), "whenBreaking", "result"),
    "make a typo under BREAKING": ({ modules }, dice) => set(dice.pick(modules), "whenBreaking", "typo"),
  },
  "short limit": {
    "hang in C": (project) => set(project, "hangsOnUnknownName", "always"),
    "hang in C when wide": (project) => set(project, "hangsOnUnknownName", "when wide"),
    "hang in a test": (project, dice) => set(oldOrNewTest(project, dice), "hangs", true),
  },
};
