import { beforeAll, expect, test } from "vitest";
import { buildIndex } from "../../../src/check/indexing/build-index.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { planChange } from "../../bench/plan-change.js";
import { calcConfig, calcRepo, script } from "../../support/coverage-project.js";
import type { Edits } from "../../support/repo.js";
import { append, replace } from "../../support/series-site.js";

const BUSY = 14;
const RARE = "t/t99-rare.sh";
const ENUM = "\n#define SMALL 1\n\nenum color {\n\tRED,\n\tGREEN,\n\tBLUE,\n\tGREY,\n};\n";
const TABLE = `#include "calc.h"

static int sizes[] = {
	[RED] = SMALL,
	[GREEN] = 2,
	[BLUE] = 3,
};

int store(int n)
{
	if (n == 99)
		return sizes[BLUE];
	if (n == 1)
		return sizes[GREEN];
	return n;
}
`;

const busy = Array.from({ length: BUSY }, (_, n) => [`t/t${10 + n}-busy.sh`, script("calc store 1")]);
const repo = calcRepo({ "store.c": TABLE, [RARE]: script("calc store 99"), ...Object.fromEntries(busy) });
const indexed = repo.commit("an enum", { "calc.h": append(ENUM) });
const settings = loadSettings({ config: calcConfig(repo) });

beforeAll(async () => {
  await buildIndex({ settings, mirror: await openMirror(settings) }, indexed);
});

const newColor = { "calc.h": replace("\tGREEN,", "\tPINK,\n\tGREEN,") };
const row = (text: string) => ({ "store.c": replace("\t[GREEN]", `\t${text},\n\t[GREEN]`) });

test.each<[string, Edits, number]>([
  ["a new enumerator", newColor, 10],
  ["a new enumerator and its row", { ...newColor, ...row("[PINK] = 4") }, 10],
  ["a row with no key", { ...newColor, ...row("4") }, BUSY],
  ["a row for an old enumerator", { ...newColor, ...row("[GREY] = 4") }, BUSY],
  ["a second row on the line", { ...newColor, ...row("[PINK] = 4, [GREY] = 5") }, BUSY],
  [
    "a new row in a table that a changed macro fills",
    { "calc.h": (old) => newColor["calc.h"](old).replace("SMALL 1", "SMALL 0"), ...row("[PINK] = 4") },
    BUSY,
  ],
  ["a changed value", { "calc.h": replace("\tRED,", "\tRED = 5,") }, BUSY],
  ["a removed enumerator", { "calc.h": replace("\tRED,\n", "") }, BUSY],
])("%s runs every use that it renumbers or adds to, and so many of a busy one", async (_, edits, count) => {
  repo.git("reset", "-q", "--hard", indexed);
  const plan = await planChange(settings, [indexed, repo.commit("patch", edits)], { quick: false });
  const scripts = plan.scripts.map(({ script }) => script);
  expect(scripts).toContain(RARE);
  expect(scripts.filter((name) => name.includes("busy"))).toHaveLength(count);
});
