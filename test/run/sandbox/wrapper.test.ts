import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { configSchema } from "../../../src/config/schema.js";
import { bubblewrap } from "../../../src/run/sandbox/bubblewrap.js";
import { unconfined } from "../../../src/run/sandbox/unconfined.js";
import { scratch } from "../../support/scratch.js";

const { limits } = configSchema.parse({ limits: { output: "10K" } });
const OVERFLOW = "head -c 20000 /dev/zero";

describe.each([bubblewrap, unconfined])("the attachment of %o", (open) => {
  async function attached(script: string, send: string) {
    const file = join(scratch(), "log");
    const attachment = { script: send, file, limit: "output" as const };
    await open({ limits, toolchain: [] }).run({ script, timeout: 60_000, attachment });
    return readFileSync(file, "utf8");
  }

  test("comes once when a job ends by itself", async () => {
    const logs = await Promise.all(Array.from({ length: 40 }, () => attached(":", "echo log")));
    expect(new Set(logs)).toEqual(new Set(["log\n"]));
  });

  test("comes once and whole when a job ends while it is being stopped", async () => {
    const script = `${OVERFLOW}; until test -e "$OUT/sending"; do sleep 0.01; done`;
    const send = 'echo start; : >"$OUT/sending"; sleep 0.2; echo end';
    expect(await attached(script, send)).toBe("start\nend\n");
  });

  // Unconfined, this would wait out the grace period.
  test.runIf(open === bubblewrap)("comes once and whole when a job is stopped after its end", async () => {
    const script = `{ until test -e "$OUT/sending"; do sleep 0.01; done; ${OVERFLOW}; } &`;
    const send = 'echo start; : >"$OUT/sending"; sleep 0.2; echo end';
    expect(await attached(script, send)).toBe("start\nend\n");
  });
});
