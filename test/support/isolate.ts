import { tmpdir } from "node:os";
import { afterAll } from "vitest";
import { removeScratch, scratch } from "./scratch.js";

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

afterAll(removeScratch);
