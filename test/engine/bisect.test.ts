import fc from "fast-check";
import { expect, it } from "vitest";
import { bisect, minimise } from "../../src/engine/bisect.js";

const ITEMS = Array.from({ length: 12 }, (_, index) => index);

it("finds exactly the items that a failure needs", async () => {
  const property = fc.asyncProperty(fc.subarray(ITEMS), async (needed) => {
    const fails = async (some: number[]) => needed.every((item) => some.includes(item));
    expect(await minimise(ITEMS, fails)).toEqual(needed);
  });
  await fc.assert(property, { seed: 1 });
});

it("names the first bad step, and with it only steps that cannot be told apart from it", async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 12 }),
    fc.subarray(ITEMS),
    async (first, unbuilt) => {
      const steps = await bisect(
        ITEMS.map((item) => item + 1),
        async (step) => (unbuilt.includes(step) ? null : step >= first),
      );
      expect(steps).toContain(first);
      expect(unbuilt).toEqual(expect.arrayContaining(steps.slice(0, -1)));
    },
  );
  await fc.assert(property, { seed: 2 });
});
