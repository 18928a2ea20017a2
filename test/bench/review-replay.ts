import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadSettings } from "../../src/config/settings.js";
import { reviewMessages } from "../../src/lint/review/messages.js";
import { review } from "../../src/lint/review/review.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { Applied } from "../../src/repo/types.js";
import { fakeTasks } from "../support/fake-executor.js";

/** Reads a clone, and reviews the step between any two of its commits as a series of one patch. */
export async function openReplay(clone: string) {
  const state = mkdtempSync(join(tmpdir(), "patchtap-bench-"));
  process.on("exit", () => rmSync(state, { recursive: true, force: true }));
  const settings = loadSettings({ repo: clone, state });
  const trees = await openMirror(settings);
  const git = (...args: string[]) =>
    execFileSync("git", ["-C", clone, ...args], { encoding: "utf8", maxBuffer: 1 << 28 }).trimEnd();

  function appliedOf(start: string, commit: string) {
    const log = git("log", "-1", "--format=%an%x00%ae%x00%B", commit);
    const [name = "", address = "", message = ""] = log.split("\0");
    return { start, patches: [{ number: 1, commit, author: { name, address }, message }] } as Applied;
  }

  function reviewStep(start: string, commit: string) {
    const input = { profile: settings.profile, trees, applied: appliedOf(start, commit) };
    return review(input, { switches: {}, linted: [], rfc: false });
  }

  /** Reviews messages of the log that `logArgs` give. The speller starts once, with the words of them all. */
  function messageReviewer(...logArgs: string[]) {
    const words = new Set(git("log", "--format=%B", ...logArgs).match(/[A-Za-z']+/g));
    const speller = ["-c", String(settings.profile.review.message.speller), "sh", ...words];
    const { stdout } = spawnSync("sh", speller, { env: { ...process.env, TMPDIR: state }, encoding: "utf8" });
    const tasks = fakeTasks({ runInTree: async () => ({ status: 0, output: stdout, stopped: null }) });
    return (start: string, commit: string) => {
      const submission = { kind: "range" as const, range: commit, remarks: [] };
      return reviewMessages(
        { settings, mirror: trees, tasks },
        { submission, applied: appliedOf(start, commit) },
      );
    };
  }
  return { git, trees, reviewStep, messageReviewer };
}
