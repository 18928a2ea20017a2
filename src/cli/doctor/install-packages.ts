import { spawn } from "node:child_process";
import { once } from "node:events";
import { InputError } from "../../util/errors.js";
import { packagePath } from "../../util/package.js";

/** As Debian's policy has it, but with no `-` at the end: to apt-get that means "remove". */
const PACKAGE_NAME = /^[a-z\d][a-z\d+._-]*[a-z\d+]$/;

/** Installs with the user's terminal, where sudo may ask for a password. False when it could not. */
export async function installPackages(packages: string[]): Promise<boolean> {
  const odd = packages.find((name) => !PACKAGE_NAME.test(name));
  if (odd !== undefined) throw new InputError(`the profile asks for "${odd}", which is no package's name`);
  const script = packagePath("config/install-packages.sh");
  const [status] = await once(spawn("sh", [script, ...packages], { stdio: ["inherit", 2, 2] }), "exit");
  return status === 0;
}
