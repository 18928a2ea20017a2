/** Scripts that read other things than the program, so that a memory of results has to know what each reads. */

export const PLACES = [
  "a library",
  "a fixture",
  "a page",
  "a source that a script reads",
  "a script that another reads",
] as const;
export type Place = (typeof PLACES)[number];

/** The words that each place has gained. A script fails when it finds SPOILT. */
export type Extras = Partial<Record<Place, string>>;

export const remarkOn = (extras: Extras, place: Place, form: string) =>
  extras[place] ? form.replace("%", extras[place]) : "";

/** With no harness, so that no break of the series' own reaches them. */
const script = (...tests: string[]) =>
  [
    "#!/bin/sh\nstatus=0",
    ...tests.map(
      (test, at) => `if ${test}; then echo ok ${at + 1}; else echo not ok ${at + 1}; status=1; fi`,
    ),
    `echo 1..${tests.length}\nexit $status\n`,
  ].join("\n");

export function filesOfExtras(extras: Extras): Record<string, string> {
  return {
    "t/lib-words.sh": `words="plain${remarkOn(extras, "a library", " %")}"\n`,
    "t/data/one.txt": `plain${remarkOn(extras, "a fixture", " %")}\n`,
    "doc/page.txt": `plain${remarkOn(extras, "a page", " %")}\n`,
    "t/t9001-files.sh": script(
      '. ./lib-words.sh && ! echo "$words" | grep -q SPOILT',
      'name=one && ! grep -q SPOILT "data/$name.txt"',
      "! grep -q SPOILT ../doc/page.txt",
      "! grep -q SPOILT ../main.c",
      "! command -v frob >/dev/null || frob",
    ),
    "t/t9002-scripts.sh": script('! grep -q "^# SPOILT" t[0-9]*.sh'),
  };
}
