import { expect, test } from "vitest";
import { submissionOf, withPrerequisites } from "../../../src/daemon/queue/job-submission.js";
import { listMail, listSeries, openRig } from "../../support/daemon.js";
import { NEVER } from "../../support/extension.js";
import { patchBody } from "../../support/mail.js";

const BOB = "Bob <bob@example.net>";
const BELOW = ["a-0", "a-2"];
/** Starts from the file as the series leaves it. */
const ON_TOP = patchBody("t/t0001-a.sh").replace("1111111..2222222", "2222222..3333333");
const ELSEWHERE = patchBody("t/t0002-b.sh");

const followUp = (spec: object) =>
  listMail({ id: "x", subject: "[PATCH] more", body: ON_TOP, at: 900, ...spec });

/** With a series "a" of two patches that has been checked. */
async function afterSeries() {
  const rig = openRig({ reply: { maintainers: ["bob@example.net"] } });
  await rig.feed(...listSeries("a", 2));
  rig.store.jobs.end(1, "done", null, "pass");
  return rig;
}

/** What the queued job's check is given. */
async function handedOver({ service, store }: ReturnType<typeof openRig>) {
  const [job] = store.jobs.queue(1);
  const whole = await withPrerequisites(
    service,
    { job, submission: await submissionOf(service, job) },
    NEVER,
  );
  return { patches: whole.series.patches.length, beneath: whole.prerequisites.map(({ title }) => title) };
}

test.each([
  ["by the author, in no thread", {}, ["a"]],
  ["by another, in the thread", { from: BOB, under: BELOW }, ["a"]],
  ["that names only a review as its parent", { from: BOB, under: ["review"] }, ["a"]],
  ["that shares no file", { from: BOB, under: BELOW, body: ELSEWHERE }, ["a"]],
  ["numbered 3/2 by another", { from: BOB, under: BELOW, subject: "[PATCH 3/2] more" }, ["a"]],
  ["that shares no file and no thread", { body: ELSEWHERE }, []],
])("a follow-up %s is given the stored series that it builds on", async (_, spec, beneath) => {
  const rig = await afterSeries();
  await rig.feed(listMail({ id: "review", subject: "Re: a", from: "carol@example.net", under: BELOW }));
  await rig.feed(followUp(spec));
  expect(await handedOver(rig)).toEqual({ patches: 1, beneath });
});

test("a maintainer's retest of a follow-up is given what the first run was", async () => {
  const rig = await afterSeries();
  await rig.feed(followUp({}));
  rig.store.jobs.end(2, "done", null, "fail");
  await rig.feed(listMail({ id: "r", subject: "Re: more", from: BOB, under: ["x"], body: "#bot retest\n" }));
  expect(await handedOver(rig)).toEqual({ patches: 1, beneath: ["a"] });
});
