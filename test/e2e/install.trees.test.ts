import { execFileSync } from "node:child_process";
import { userInfo } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";
import { scratch } from "../support/scratch.js";

const ROOT = join(import.meta.dirname, "../..");

function run(cwd: string, program: string, ...args: string[]) {
  // npm needs the user's own registry settings and cache.
  const env = { ...process.env, ...(program === "npm" && { HOME: userInfo().homedir }) };
  return execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
}

it("works when packed and installed outside the checkout", () => {
  const prefix = scratch();
  const tarball = run(ROOT, "npm", "pack", "--silent", "--pack-destination", prefix).split("\n").at(-1);
  // Only the daemon needs SQLite, which the install scripts would compile.
  const flags = ["--global", "--prefix", prefix, "--ignore-scripts", "--prefer-offline"];
  run(prefix, "npm", "install", ...flags, `./${tarball}`);
  expect(run(prefix, "bin/bot", "demo")).toContain("only with SUM_TEST_WIDTH=64");

  const repo = demoRepo();
  const mbox = repo.series([{ "t/t0001-checksum.sh": addTest("fine", "true") }]);
  const report = run(prefix, "bin/patchtap", "check", mbox, "--config", demoConfig(repo), "--format", "json");
  expect(JSON.parse(report).verdict).toBe("pass");
});
