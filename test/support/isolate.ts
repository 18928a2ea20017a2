import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, expect, vi } from "vitest";

// Test files may share a process and its modules. One that mocks a module gets modules of its own.
const testFile = expect.getState().testPath as string;
const mocked = Array.from(
  readFileSync(testFile, "utf8").matchAll(/\bvi\.(?:doM|m)ock\(\s*"(.+?)"/g),
  ([, name]) => (name.startsWith(".") ? join(dirname(testFile), name) : name),
);
if (mocked.length > 0) vi.resetModules();
const { removeScratch, scratch } = await import("./scratch.js");
const before = { env: { ...process.env }, cwd: process.cwd() };

// Cut every test off from the user's configuration, state, proxies and repositories.
for (const name of Object.keys(process.env)) {
  if (/^GIT_|^(https?|all|no)_proxy$|^(FORCE|NO)_COLOR$/i.test(name)) delete process.env[name];
}
const home = scratch();
Object.assign(process.env, {
  HOME: home,
  XDG_STATE_HOME: `${home}/state`,
  XDG_CONFIG_HOME: `${home}/config`,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_CEILING_DIRECTORIES: tmpdir(),
});

afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllGlobals().unstubAllEnvs();
  for (const name of mocked) vi.doUnmock(name);
  if (mocked.length > 0) vi.resetModules();
  for (const name of Object.keys(process.env)) if (!(name in before.env)) delete process.env[name];
  Object.assign(process.env, before.env);
  process.chdir(before.cwd);
  removeScratch();
});
