import type { Git } from "../git/git.js";
import { lookUp, readObjects } from "../git/objects.js";

/** Git moves notes into deeper directories as they grow in number. */
const FAN_OUTS = [0, 1, 2, 3];

/** What the mails of one sending have in common, by how each tool makes its Message-IDs. */
const SENDINGS = [
  // git format-patch and GitGitGadget: cover.1718000000.git.a@b, pull.1.v2.git.1718000000.a@b
  /\.(\d{10})\.(?:git\.)?(.+@.+)$/,
  // git send-email: 20240610120000.1234-2-a@b
  /^(\d{14}\.\d+)-\d+-(.+)$/,
  // b4, whose versions share these parts too: 20240610-topic-v1-2-0123456789ab@b
  /^\d{8}-(.+)-v\d+-\d+-[0-9a-f]+(@.+)$/,
];

/** The same for a cover letter and its patches: a new version answers the cover, and notes name the patches. */
export function sendingOf(messageId: string): string {
  const parts = SENDINGS.map((pattern) => pattern.exec(messageId)).find(Boolean);
  return parts ? parts.slice(1).join(" ") : messageId;
}

function notePath(id: string, depth: number): string {
  return id.slice(0, depth * 2).replace(/../g, "$&/") + id.slice(depth * 2);
}

/** The Message-IDs that the notes give for each of the commits. */
export async function readAppliedFrom(
  git: Git,
  notes: string,
  commits: readonly string[],
): Promise<Map<string, string[]>> {
  const names = commits.flatMap((id) => FAN_OUTS.map((depth) => `${notes}:${notePath(id, depth)}`));
  const found = (await lookUp(git, names)).flatMap((note, at) =>
    typeof note === "object"
      ? [{ commit: commits[Math.floor(at / FAN_OUTS.length)] ?? "", note: note.id }]
      : [],
  );
  const texts = await readObjects(
    git,
    found.map(({ note }) => note),
  );
  const idsIn = (text = ""): string[] =>
    [...text.matchAll(/^Message-Id: *<(.+)>/gim)].map(([, id = ""]) => id);
  return new Map(found.map(({ commit }, at) => [commit, idsIn(texts[at]?.toString())]));
}
