import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { writeConfig } from "./bot.js";
import { DEMO_PROFILE, demoRepo, testCase } from "./demo.js";
import type { Edits, TestRepo } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

export const script = (body: string) =>
  `#!/bin/sh\n. ./test-lib.sh\n${testCase("works", body)}\n\ntest_done\n`;

/** A calculator with a bit of everything that selection has to handle. */
const FILES: Edits = {
  "sum.c": null,
  "t/t0001-checksum.sh": null,
  "t/t0002-options.sh": null,
  Makefile: `OBJS += calc.o
OBJS += lib/calc.o
OBJS += store.o
calc: $(OBJS)
\t$(CC) -o $@ $(OBJS) $(LDFLAGS)
$(OBJS): calc.h
`,
  "calc.h": `#define LIMIT 100
#define TOO_BIG(n) ((n) > LIMIT)

struct pair {
	int left;
	int right;
};

static inline int twice(int n)
{
	return 2 * n;
}

int add(struct pair *p);
int divide(struct pair *p);
const char *name_of(int n);
int store(int n);
`,
  "calc.c": `#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "calc.h"

int main(int argc, char **argv)
{
	struct pair p = { 0 };

	if (!strcmp(argv[1], "greet"))
		return execvp("calc-greet", argv);
	p.left = atoi(argv[2]);
	if (argc > 3)
		p.right = atoi(argv[3]);
	if (!strcmp(argv[1], "add"))
		printf("%d\\n", add(&p));
	else if (!strcmp(argv[1], "div"))
		printf("%d\\n", divide(&p));
	else if (!strcmp(argv[1], "twice"))
		printf("%d\\n", twice(p.left));
	else if (!strcmp(argv[1], "name"))
		puts(name_of(p.left));
	else
		printf("%d\\n", store(p.left));
	return 0;
}
`,
  "lib/calc.c": `#include <signal.h>
#include "../calc.h"

static const char *names[] = {
	"zero",
	"one",
};

const char *name_of(int n)
{
	return names[n];
}

int add(struct pair *p)
{
	int sum = p->left + p->right;

	if (TOO_BIG(sum))
		return -1;
	return sum;
}

int divide(struct pair *p)
{
	/* Rounds towards zero. */
	if (!p->right) {
		raise(SIGKILL);
	}
	if (p->left < 0) {
		p->left = -p->left;
		p->right = -p->right;
	}
	return p->left / p->right;
}
`,
  "store.c": `#include <stdlib.h>

static int in_table(int n)
{
	return n + 0;
}

int store(int n)
{
	if (getenv("CALC_TABLE"))
		return in_table(n);
	return n;
}
`,
  "calc-greet": "#!/bin/sh\necho hello\n",
  "doc/manual.txt": "add div\n",
  "t/t1-add.sh": script('test "$(calc add 1 2)" = 3'),
  "t/t2-halves.sh": script('test "$(calc div 6 2)" = 3'),
  "t/t3-killed.sh": script('! env -i "$(command -v calc)" div 1 0'),
  "t/t4-double.sh": script('test "$(calc twice 4)" = 8'),
  "t/t5-words.sh": script('test "$(calc name 1)" = one'),
  "t/t6-keep.sh": script('test "$(calc store 7)" = 7'),
  "t/t7-hello.sh": script('test "$(calc greet)" = hello'),
  "t/t8-manual.sh": script("true"),
};

export function calcRepo(edits: Edits = {}) {
  return demoRepo({ ...FILES, ...edits });
}

export function calcConfig(repo: TestRepo, config = {}, coverage = {}) {
  const profile = {
    ...parse(readFileSync(DEMO_PROFILE, "utf8")),
    matrix: { default: {}, table: { env: { CALC_TABLE: "1" } } },
    select: {
      harness: ["t/test-lib.sh"],
      ignore: ["doc/**", "Makefile"],
      readers: [{ files: ["doc/manual.txt"], scripts: ["t/*-manual.sh"] }],
    },
    coverage: {
      build: 'make -s CFLAGS="$COVERAGE_CFLAGS" LDFLAGS="$COVERAGE_LDFLAGS"',
      commands: [{ source: "^(calc-\\w+)$", programs: "$1" }],
      buildFiles: ["Makefile"],
      listing: "^OBJS \\+= \\S+$",
      ...coverage,
    },
  };
  const dir = writeFiles(scratch(), { "calc.yaml": stringify(profile) });
  return writeConfig({ profile: join(dir, "calc.yaml"), repo: { url: repo.dir }, ...config });
}
