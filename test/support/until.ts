import { setTimeout as sleep } from "node:timers/promises";

/** Waits for a truthy value. The limit is there only to name what never happened. */
export async function until<Value>(look: () => Value | Promise<Value>, explain: () => string = () => "") {
  const deadline = Date.now() + 150_000;
  for (;;) {
    const value = await look();
    if (value) return value as NonNullable<Exclude<Value, false>>;
    if (Date.now() > deadline) throw new Error(`never true: ${look}\n${explain()}`);
    await sleep(25);
  }
}
