import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadSettings } from "../../src/config/settings.js";
import { review } from "../../src/lint/review/review.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { Applied } from "../../src/repo/types.js";

/** Reads a clone, and reviews the step between any two of its commits as a series of one patch. */
export async function openReplay(clone: string) {
  const state = mkdtempSync(join(tmpdir(), "patchtap-bench-"));
  process.on("exit", () => rmSync(state, { recursive: true, force: true }));
  const settings = loadSettings({ repo: clone, state });
  const trees = await openMirror(settings);
  const git = (...args: string[]) =>
    execFileSync("git", ["-C", clone, ...args], { encoding: "utf8", maxBuffer: 1 << 28 }).trimEnd();

  function reviewStep(start: string, commit: string) {
    const [name = "", address = "", message = ""] = git(
      "log",
      "-1",
      "--format=%an%x00%ae%x00%B",
      commit,
    ).split("\0");
    const applied = {
      start,
      patches: [{ number: 1, commit, author: { name, address }, message }],
    } as Applied;
    return review({ profile: settings.profile, trees, applied }, { switches: {}, linted: [], rfc: false });
  }
  return { git, trees, reviewStep };
}
