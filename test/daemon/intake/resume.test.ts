import { expect, test } from "vitest";
import { forgetOld } from "../../../src/daemon/housekeeping.js";
import { slotPrefix } from "../../../src/daemon/outbox/reply-policy.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import type { ItemState } from "../../../src/daemon/store/outbox.js";
import { listMail, openRig } from "../../support/daemon.js";

/** The author has a reply in each of the states, and says stop. */
async function stopped(states: ItemState[]) {
  const rig = openRig();
  for (const state of states) {
    const slot = slotPrefix("author@example.org", "any") + state;
    rig.store.outbox.add({ channel: "mail", key: state, slot, summary: "", payload: {} }, state);
  }
  const say = (word: string, from = "Author@example.org") =>
    rig.feed(listMail({ id: `${word}-${from[0]}`, subject: "Re: a", from, body: `#bot ${word}\n` }));
  await say("stop");
  return { ...rig, say, states: () => rig.items().map(({ state }) => state) };
}

test("a resume puts back what the stop dropped, and not what the operator did", async () => {
  const states: ItemState[] = ["dry-run", "held", "pending", "failed", "dropped", "sent"];
  const rig = await stopped(states);
  await rig.say("resume", "other@example.org");
  expect(rig.states()).toEqual([...Array(5).fill("dropped"), "sent"]);
  await rig.say("resume");
  expect(rig.states()).toEqual(states);
});

test("a reply that was on its way is held, if the operator has since begun to moderate", async () => {
  const rig = await stopped(["pending"]);
  rig.store.outbox.holdUnapproved();
  await rig.say("resume");
  expect(rig.states()).toEqual(["held"]);
});

test("a reply that is no longer kept stays dropped", async () => {
  const rig = await stopped(["pending"]);
  rig.clock.time += 91 * DAY;
  forgetOld(rig.service);
  rig.store.optOuts.set("author@example.org", { stopped: false, date: rig.clock.time });
  expect(rig.states()).toEqual(["dropped"]);
});
