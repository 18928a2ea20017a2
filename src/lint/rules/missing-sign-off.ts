import type { AppliedPatch } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";

const TRAILER = "signed-off-by:";

function fold(text: string): string {
  return text.normalize("NFC").toLowerCase().replaceAll('"', "").trim();
}

/** People sign with another address than they send from, or spell their name another way: either will do. */
function isSigned({ author, message }: AppliedPatch): boolean {
  // A relay puts its own address, and its name after the author's.
  const ownName = fold(author.name).replace(/^'|'? via .*/g, "");
  return message
    .split("\n")
    .map(fold)
    .filter((line) => line.startsWith(TRAILER))
    .some((line) => {
      const [name = ""] = line.slice(TRAILER.length).split("<");
      return line.includes(`<${fold(author.address)}>`) || name.trim() === ownName;
    });
}

export function missingSignOff(patches: readonly AppliedPatch[]): Finding[] {
  const message =
    "Before it can be accepted, the commit message needs its author's Signed-off-by line. `git rebase --signoff` adds one to each patch.";
  return patches
    .filter((patch) => !isSigned(patch))
    .map(({ number }) => finding({ kind: "advice", rule: "missing-sign-off", patch: number, message }));
}
