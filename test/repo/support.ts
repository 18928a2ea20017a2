import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import type { Patch, Series } from "../../src/mail/types.js";
import { type OpenOptions, openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { ApplyOutcome, Submission } from "../../src/repo/types.js";
import { writeConfig } from "../support/bot.js";
import { type Edits, TestRepo } from "../support/repo.js";
import { scratch } from "../support/scratch.js";

const AUTHOR = { name: "A U Thor", address: "author@example.org" };

/** Thirty numbered lines, so that edits can lie far apart. */
export const LINES = Array.from({ length: 30 }, (_, index) => `line ${index + 1}\n`).join("");

export const edit = (line: number, text: string) => (old: string) =>
  old
    .split("\n")
    .with(line - 1, text)
    .join("\n");

export const project = () => TestRepo.create({ a: LINES, b: LINES });

export function settingsFor(repo: string | null, state = scratch()) {
  return { ...loadSettings({ config: writeConfig(), state }), repo };
}

export function open(repo: TestRepo | string, options: OpenOptions & { state?: string } = {}) {
  return openMirror(settingsFor(typeof repo === "string" ? repo : repo.dir, options.state), options);
}

export function cloneOf(repo: TestRepo, ...flags: string[]) {
  const clone = new TestRepo();
  clone.git("clone", "-q", ...flags, `file://${repo.dir}`, ".");
  return clone;
}

export function seriesOf(mails: Buffer[], fields: Partial<Series> = {}): Series {
  const patches = mails.map((raw, index): Patch => {
    const title = `patch ${index + 1}`;
    const part = { messageId: `${fields.title ?? "id"}-${index + 1}@example.org`, subject: title, title };
    const people = { sender: AUTHOR, author: AUTHOR };
    return {
      ...part,
      ...people,
      references: [],
      date: null,
      number: index + 1,
      paths: [],
      raw,
      damage: null,
    };
  });
  const links = { baseCommit: null, prerequisitePatchIds: [], dependsOn: [], pullRequestUrl: null };
  const whole = { total: patches.length, complete: true, cover: null, patches };
  return { title: "a series", version: 1, rfc: false, author: AUTHOR, ...whole, ...links, ...fields };
}

export function mailsOf(repo: TestRepo, range: string) {
  const files = repo.git("format-patch", "-o", scratch(), range).split("\n");
  return files.map((file) => readFileSync(file)).map((mail) => mail.subarray(mail.indexOf("\n") + 1));
}

/** An author's own clone with these commits on `from`: the upstream has none of their objects. */
export function write(upstream: TestRepo, from: string, patches: Edits[], fields: Partial<Series> = {}) {
  const clone = new TestRepo();
  clone.git("clone", "-q", "--shared", upstream.dir, ".");
  const base = upstream.git("rev-parse", from);
  clone.git("checkout", "-q", "--detach", base);
  const commits = patches.map((edits, index) =>
    clone.commit(`${fields.title ?? "change"} ${index + 1}`, edits),
  );
  const series = seriesOf(mailsOf(clone, base), fields);
  return { clone, base, commits, series, tree: clone.git("rev-parse", "HEAD^{tree}") };
}

/** Applies mail as a maintainer does, and returns the last commit. */
export function am(repo: TestRepo, patches: Patch[]) {
  const dir = scratch();
  for (const { raw } of patches) {
    writeFileSync(join(dir, "mail"), raw);
    repo.git("-c", "user.name=Main Tainer", "am", "-q", "-s", "-3", join(dir, "mail"));
  }
  return repo.git("rev-parse", "HEAD");
}

export const mail = (series: Series, prerequisites: Series[] = []): Submission => ({
  kind: "mail",
  series,
  prerequisites,
  remarks: [],
});

export const range = (text: string): Submission => ({ kind: "range", range: text, remarks: [] });

export function expectKind<Kind extends ApplyOutcome["kind"]>(outcome: ApplyOutcome, kind: Kind) {
  expect(outcome.kind, JSON.stringify(outcome)).toBe(kind);
  return outcome as Extract<ApplyOutcome, { kind: Kind }>;
}

/** Applies the submission to a new mirror of `repo`, and expects this kind of outcome. */
export async function outcome<Kind extends ApplyOutcome["kind"]>(
  kind: Kind,
  repo: TestRepo,
  submission: Submission,
  base?: string,
) {
  const mirror = await open(repo);
  const result = await mirror.apply(submission, { base });
  const tree = result.kind === "applied" ? await mirror.treeId(result.patches.at(-1)?.commit ?? "") : null;
  return { ...expectKind(result, kind), tree, mirror };
}

/** A mail around a diff that git would not write. */
export const forged = (diff: string) =>
  seriesOf([
    Buffer.from(`From: A U Thor <author@example.org>\nSubject: [PATCH] forged\n\n---\n${diff}`, "latin1"),
  ]);

export const newFile = (path: string, mode = "100644", line = "text") =>
  `diff --git a/${path} b/${path}\nnew file mode ${mode}\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${line}\n`;
