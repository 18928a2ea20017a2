import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Settings } from "../../config/settings.js";
import { listIndexes } from "../../select/coverage/index/index-store.js";

const HINT = `
Tip: with a coverage index, a change to the code runs the scripts that reach the
changed lines, the likeliest to fail first. Without one, scripts are chosen by
name, which misses about half of the breakages. "bot index" builds one in little
more than the time of the whole suite; "bot index --import URL" takes the one
that a running bot's site offers. This tip is shown once.
`;

/** Says what an index is good for, the first time that someone checks without one. */
export async function hintAtIndex(settings: Settings, stream: NodeJS.WriteStream): Promise<void> {
  if (!stream.isTTY || !settings.profile.coverage || (await listIndexes(settings)).length > 0) return;
  const isFirst = await writeFile(join(settings.state, "index-hint-shown"), "", { flag: "wx" }).then(
    () => true,
    () => false,
  );
  if (isFirst) stream.write(HINT);
}
