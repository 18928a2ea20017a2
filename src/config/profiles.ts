import { readdirSync } from "node:fs";
import { basename, extname, resolve } from "node:path";
import { InputError } from "../util/errors.js";
import { packagePath } from "../util/package.js";
import { type Profile, profileSchema } from "./profile-schema.js";
import { validate } from "./validate.js";
import { readYaml } from "./yaml-file.js";

export function bundledProfiles(): string[] {
  return readdirSync(packagePath("config/profiles"))
    .map((file) => basename(file, ".yaml"))
    .sort();
}

/** A bundled profile by its name, or a YAML file by its path from `directory`. */
export function loadProfile(nameOrPath: string, directory = "."): Profile {
  const isPath = /\/|\.ya?ml$/.test(nameOrPath);
  if (!isPath && !bundledProfiles().includes(nameOrPath)) {
    throw new InputError(
      `there is no profile "${nameOrPath}"; give one of ${bundledProfiles().join(", ")}, or the path of a YAML file`,
    );
  }
  const file = isPath ? resolve(directory, nameOrPath) : packagePath(`config/profiles/${nameOrPath}.yaml`);
  return { ...validate(profileSchema, readYaml(file), file), name: basename(file, extname(file)) };
}
