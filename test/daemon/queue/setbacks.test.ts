import { expect, test } from "vitest";
import { passingTrouble } from "../../../src/daemon/queue/setbacks.js";
import { openRig } from "../../support/daemon.js";
import { failingReport, sampleReport } from "../../support/reports.js";

test("a check that ends on a full disk is believed only if it passes", async () => {
  const [roomy, full] = ["1M", "1000000G"].map((minFree) => openRig({ storage: { minFree } }).service);
  expect(await passingTrouble(full, failingReport())).toMatch(/has less than .* free/);
  expect(await passingTrouble(full, sampleReport())).toBeNull();
  expect(await passingTrouble(roomy, failingReport())).toBeNull();
});
