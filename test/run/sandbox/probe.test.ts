import { homedir } from "node:os";
import { expect, it } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { fixFor, requireSandbox } from "../../../src/run/sandbox/probe.js";
import { writeConfig } from "../../support/bot.js";
import { writeFiles } from "../../support/scratch.js";

const open = (toolchain: string[]) =>
  requireSandbox(loadSettings({ config: writeConfig({ sandbox: { toolchain } }) }));

it("shows a toolchain below ~, and names one that does not exist", async () => {
  writeFiles(homedir(), { "tools/bin/frob": "#!/bin/sh\necho frobbed\n" });
  const sandbox = await open(["~/tools"]);
  expect((await sandbox.run({ script: "frob", timeout: 60_000 })).output).toBe("frobbed\n");
  await expect(open(["~/tols"])).rejects.toThrow(`sandbox.toolchain names ${homedir()}/tols, which does not`);
});

const UID_MAP = "bwrap: setting up uid map: Permission denied";

it.each([
  ["spawn bwrap ENOENT", {}, /^install bubblewrap/],
  ["setpriv: failed to execute bwrap: No such file or directory", {}, /^install bubblewrap/],
  ["bwrap: Can't find source path /opt/x: No such file or directory", {}, /sandbox\.toolchain/],
  ["bwrap: Unknown option --disable-userns", {}, /build a newer one/],
  [UID_MAP, { "kernel.apparmor_restrict_unprivileged_userns": "1" }, /bwrap-userns-restrict/],
  [UID_MAP, { "kernel.unprivileged_userns_clone": "0" }, /userns_clone=1$/],
  [UID_MAP, {}, /for a container/],
])("the fix for %j with %j", (cause, kernel, fix) => {
  expect(fixFor(cause, (name) => kernel[name] ?? null)).toMatch(fix);
});
