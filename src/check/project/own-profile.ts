import { readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import type { Clone } from "../../repo/mirror/find-repository.js";
import { errorCode, InputError } from "../../util/errors.js";

/** Inside `.git`, where no commit or patch can put a file. */
function folderOf({ location }: Clone): string {
  return join(location, "patchtap");
}

/** The profile that `bot init` wrote for a clone, if any. */
export async function ownProfileFile(clone: Clone): Promise<string | null> {
  const folder = folderOf(clone);
  const names = await readdir(folder).catch((error: unknown) => {
    if (errorCode(error) === "ENOENT") return [];
    throw error;
  });
  const [name, other] = names.filter((file) => /^[^.].*\.yaml$/.test(file));
  if (other) throw new InputError(`${folder} has both ${name} and ${other}; keep one, or give --profile`);
  return name ? join(folder, name) : null;
}

/** A profile is named after its file, and so after the clone. */
export function newProfileFile(clone: Clone): string {
  const project = basename(clone.location.replace(/\/?\.git$/, "")).replace(/^\W|[^\w.-]/g, "_");
  return join(folderOf(clone), `${project}.yaml`);
}
