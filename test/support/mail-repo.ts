import { chmodSync } from "node:fs";
import { join } from "node:path";
import { TestRepo } from "./repo.js";
import { scratch } from "./scratch.js";

const MOVED = "a line that stays\n".repeat(20);

/**
 * Commits, on a detached master, what mail tends to spoil: CRLF lines, Latin-1, blanks at the end of a line,
 * a long line, "From ", a binary file, a rename, a change of mode, and no line feed at the end.
 */
export function awkwardChange(repo = TestRepo.create()) {
  repo.commit("before", { dos: "one\r\ntwo\r\n", old: MOVED, tool: "x\n", text: "a \n\n\tb\n" });
  repo.git("checkout", "-q", "--detach");
  chmodSync(join(repo.dir, "tool"), 0o755);
  repo.commit("awkward\n\nSome words.\nFrom here on, more.", {
    dos: "one\r\n2\r\n",
    old: null,
    new: MOVED,
    blob: Buffer.from(Array.from({ length: 600 }, (_, index) => (index * 7) % 256)),
    text: Buffer.from(`a \n\n\tb\ncaf\xe9 =3D \nFrom me\n.\n-- \n${"long ".repeat(60)}\nend`, "latin1"),
  });
  const tip = repo.git("rev-parse", "HEAD");
  const formatPatch = (...flags: string[]) => {
    const dir = scratch();
    repo.git("format-patch", "-o", dir, ...flags, `master..${tip}`);
    return dir;
  };
  return { repo, commit: tip, tree: repo.git("rev-parse", "HEAD^{tree}"), formatPatch };
}
