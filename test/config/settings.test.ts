import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { scratch, writeFiles } from "../support/scratch.js";

const file = (text: string) => join(writeFiles(scratch(), { "bot.yaml": text }), "bot.yaml");

it("takes paths from the file's directory, and lets flags win", () => {
  const config = file("state: ./s\nrepo: { url: ./git }\nlimits: { script: 1h30m, disk: 512M }\njobs: 3");
  const settings = loadSettings({ config, jobs: 5 });
  expect(settings).toMatchObject({
    state: join(dirname(config), "s"),
    repo: join(dirname(config), "git"),
    jobs: 5,
  });
  expect(settings.config.limits).toMatchObject({ script: 5_400_000, disk: 512 << 20 });
});

it.each([
  ["limts: {}", 'unknown key "limts"; the nearest right one is "limits"'],
  ["limits: { scirpt: 1m }", 'limits has an unknown key "scirpt"; the nearest right one is "script"'],
  ["limits: { script: 10 }", 'limits.script must be a duration such as 90s or 10m, not "10"'],
  ["limits: { memory: 4096 }", 'limits.memory must be a size with its unit, such as 512M or 2G, not "4096"'],
  ["storage: { builds: 10 }", "storage.builds must be a size with its unit"],
  ["limits: { memory: 4M }", "limits.memory must be at least 16M"],
  ["limits: { series: 30d }", "limits.series must be at most 24d"],
  ["matrix: { x: { env: { 'A B': 1 } } }", "is not a variable's name"],
  ["repo: { branches: master }", "repo.branches must be a list"],
  ["profile: gti", 'no profile "gti"'],
  ["a: [", "not valid YAML"],
  ["```yaml\n# a note\njobs: 2\n```", 'near "```yaml"'],
  ["state:", "state must be a string, but has no value"],
  ["state: 2026", "state must be a string; put it in quotes"],
  ['jobs: "2"', "jobs must be a number, without quotes"],
  ["jobs: 2.5", "jobs must be a whole number"],
  ["quick: yes", "quick must be true or false"],
])("refuses %j", (text, message) => {
  expect(() => loadSettings({ config: file(text) })).toThrow(message);
});

it("names every mistake at once", () => {
  const config = file("limts: {}\nstat: x\njobs: many\nrepo: { branches: master }");
  expect(() => loadSettings({ config })).toThrow(
    /(?=.*"limts")(?=.*"stat")(?=.*jobs must)(?=.*branches must)/s,
  );
});

it("reads no-break spaces between values as spaces", () => {
  const config = file("jobs:\u00a02\nstate: \u00a0/s\u00a0\nlimits:\n\u00a0\u00a0script: 1m\u00a0# note");
  expect(loadSettings({ config })).toMatchObject({
    jobs: 2,
    state: "/s",
    config: { limits: { script: 60_000 } },
  });
});

it("reads a no-break space in a profile's command as a space", () => {
  const profile = file("extends: sharness\nbuild: { command: make\u00a0-s }");
  expect(loadSettings({ profile }).profile.build.command).toBe("make -s");
});

it("keeps a no-break space within a value or a comment", () => {
  const config = file("#\u00a0note\nstate: ./a\u00a0b # x:\u00a0y");
  expect(loadSettings({ config }).state).toMatch(/a\u00a0b$/);
});
