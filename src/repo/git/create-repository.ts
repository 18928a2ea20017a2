import { Git } from "./git.js";

/** Makes a repository of the files in `dir`, with one commit on master. */
export async function createRepository(dir: string, subject: string, signal?: AbortSignal): Promise<void> {
  const env = { PATH: process.env.PATH ?? "", GIT_CONFIG_NOSYSTEM: "1" };
  const git = new Git(dir, env, signal);
  await git.bytes(["init", "--quiet", "--initial-branch=master"]);
  await git.bytes(["add", "--all"]);
  await git.bytes(["commit", "--quiet", "-m", subject], {
    config: ["user.name=patchtap", "user.email=bot@example.org"],
  });
}
