import { expect, test } from "vitest";
import { edit, mail, open, project, write } from "../support.js";

test("a guessed base gives way to the tip only if the index is newer and the series applies with no merge", async () => {
  const repo = project();
  const { series, base } = write(repo, "master", [{ a: edit(5, "x") }]);
  const nearby = write(repo, "master", [{ a: edit(23, "x") }]).series;
  repo.git("branch", "maint");
  const indexed = repo.commit("elsewhere in the file", { a: edit(25, "y") });
  const tip = repo.commit("later", { c: "c\n" });
  const mirror = await open(repo);
  const baseOf = async (one, options = { indexed }) => (await mirror.apply(mail(one), options)).base.commit;

  expect(await baseOf(series)).toBe(tip);
  for (const one of [nearby, { ...series, baseCommit: base }, { ...series, tags: "maint" }])
    expect(await baseOf(one)).toBe(base);
  for (const other of [undefined, base, "f".repeat(40)])
    expect(await baseOf(series, { indexed: other })).toBe(base);
});
