import { join } from "node:path";
import { expect, it } from "vitest";
import { lock, tryLock, withLock } from "../../src/util/lock.js";
import { scratch } from "../support/scratch.js";

it("is held until released, and by every sharer", async () => {
  const path = join(scratch(), "a.lock");
  const [first, second] = [await lock(path, "shared"), await lock(path, "shared")];
  await first();
  expect(await tryLock(path)).toBeNull();
  await second();
  const release = await tryLock(path);
  expect(release).not.toBeNull();
  await release?.();
});

it("stops waiting when told to", async () => {
  const path = join(scratch(), "a.lock");
  const waiting = withLock(path, () => withLock(path, async () => {}, AbortSignal.timeout(50)));
  await expect(waiting).rejects.toThrow("timeout");
});
