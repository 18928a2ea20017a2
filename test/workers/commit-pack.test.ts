import { expect, test } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { writeConfig } from "../support/bot.js";
import { TestRepo } from "../support/repo.js";

const mirrorOf = (url: string) => openMirror(loadSettings({ config: writeConfig({ repo: { url } }) }));

test("a series and a graft reach another mirror, though their branch was rewound since", async () => {
  const repo = TestRepo.create({ a: "one\n", b: "one\n" });
  const master = repo.git("rev-parse", "HEAD");
  repo.git("checkout", "-q", "-b", "seen");
  const start = repo.commit("topic", { c: "topic\n" });
  repo.git("checkout", "-q", "--detach");
  const tip = repo.commit("patch", { a: "two\n", b: Buffer.from([0, 255, 13]) });
  const sender = await mirrorOf(repo.dir);
  repo.git("branch", "-f", "seen", master);
  const receiver = await mirrorOf(`file://${repo.dir}`);
  await expect(receiver.treeId(tip)).rejects.toThrow();

  const graft = await sender.graft(start, tip, ["b"]);
  const [series, grafted] = [await sender.pack(tip, []), await sender.pack(graft, [tip])];
  expect([series.needs, grafted.needs]).toEqual([[master], [start]]);
  await expect(receiver.unpack(grafted)).rejects.toThrow(`the repository lacks ${start.slice(0, 10)}`);
  await expect(receiver.unpack({ ...series, pack: series.pack.subarray(0, -30) })).rejects.toThrow(
    "index-pack",
  );
  await expect(receiver.unpack({ ...grafted, needs: [master] })).rejects.toThrow("failed");

  for (const pack of [series, grafted, await sender.pack(master, [])]) await receiver.unpack(pack);
  expect(await receiver.treeId(tip)).toBe(repo.git("rev-parse", `${tip}^{tree}`));
  expect(await receiver.readFiles(graft, ["a", "b", "c"])).toEqual(
    await sender.readFiles(graft, ["a", "b", "c"]),
  );
  // What came in a pack must never get a warm build.
  expect(await receiver.upstreamAncestor(tip)).toBe(master);
});
