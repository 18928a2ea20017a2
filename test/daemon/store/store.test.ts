import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { forgetOld, logDirectory, pruneLogs } from "../../../src/daemon/housekeeping.js";
import { Database } from "../../../src/daemon/store/database.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { listMail, openRig } from "../../support/daemon.js";
import { sampleReport } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const patch = (id: string) => listMail({ id, subject: `[PATCH] ${id}`, from: `${id[0]}@example.org` });

test("migrations run once, in order, and all or none", () => {
  const file = join(scratch(), "db");
  const steps = ["CREATE TABLE t (a); INSERT INTO t VALUES (1)", "ALTER TABLE t ADD b DEFAULT 2"];
  new Database(file, steps.slice(0, 1)).close();
  expect(() => new Database(file, [...steps, "nonsense"])).toThrow(/syntax/);
  const db = new Database(file, steps);
  expect(db.all("SELECT * FROM t")).toEqual([{ a: 1, b: 2 }]);
  db.close();
  expect(() => new Database(file, steps.slice(0, 1))).toThrow(/from a newer patchtap/);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("a file that is no database is named, and left alone", () => {
  const file = join(writeFiles(scratch(), { db: "x".repeat(999) }), "db");
  expect(() => new Database(file)).toThrow(`cannot open ${file}: file is not a database`);
  expect(statSync(file).size).toBe(999);
});

test("authors take turns, within the day's limit", async () => {
  const rig = openRig({ queue: { perDay: 5 } });
  for (const id of ["a1", "a2", "a3", "a4", "b1", "b2", "c1"]) await rig.feed(patch(id));
  const turn = () => {
    const job = rig.store.jobs.next(rig.service.settings.config.queue);
    rig.clock.time += 1000;
    if (job) rig.store.jobs.start(job.id);
    return job?.title;
  };
  expect(Array.from({ length: 6 }, turn)).toEqual(["a1", "b1", "c1", "a2", "b2", undefined]);
  rig.clock.time += DAY;
  expect([turn(), turn()]).toEqual(["a3", "a4"]);
});

test("old mail and reports are forgotten, but not that they were answered", async () => {
  const rig = openRig();
  await rig.feed(patch("a"), patch("b"));
  rig.store.jobs.end(1, "done", null, "pass");
  rig.store.reports.add(1, sampleReport());
  rig.clock.time += 91 * DAY;
  forgetOld(rig.service);
  expect([rig.store.reports.get(1), rig.store.mails.raw(1)]).toEqual([undefined, undefined]);
  expect(rig.store.mails.raw(2)).toBeDefined();
  await rig.feed(patch("a"));
  expect(rig.jobs().map(({ state }) => state)).toEqual(["done", "queued"]);
});

test("a flood of replies stays within its budget, and displaces neither a review nor a patch", async () => {
  const rig = openRig({ storage: { mail: "30K" } });
  const reply = (id: string, lines: number) =>
    listMail({ id, subject: "Re: a", body: "words\n".repeat(lines) });
  await rig.feed(patch("a"), reply("review", 1), reply("big1", 3000), reply("big2", 3000));
  forgetOld(rig.service);
  expect([1, 2, 3, 4].map((id) => rig.store.mails.raw(id) !== undefined)).toEqual([true, true, false, true]);
});

test("a series that cannot be assembled holds up no other, and is tried again", async () => {
  const rig = openRig();
  vi.spyOn(rig.store.mails, "waiting").mockImplementationOnce(() => {
    throw new Error("bad luck");
  });
  await rig.feed(patch("a"), patch("b"));
  expect(rig.jobs().map(({ title }) => title)).toEqual(["b"]);
  rig.clock.time += DAY / 24;
  await rig.feed();
  expect(rig.jobs().map(({ title }) => title)).toEqual(["b", "a"]);
});

test("the oldest logs go when they are over their budget", async () => {
  const rig = openRig({ storage: { logs: "2500B" } });
  await rig.feed(patch("a"), patch("b"), patch("c"));
  const directories = rig.jobs().map(({ id }) => {
    rig.store.jobs.end(id, "done", null, "pass");
    return writeFiles(logDirectory(rig.service.settings, id), { log: "x".repeat(1000) });
  });
  await pruneLogs(rig.service);
  expect(directories.map(existsSync)).toEqual([false, true, true]);
});
