import type { ExtensionFactory } from "../daemon/extension.js";
import { githubExtension } from "./github/extension.js";
import { patchworkExtension } from "./patchwork/extension.js";

/** By name, which is stored with each extension's jobs and state. */
export const EXTENSIONS: Readonly<Record<string, ExtensionFactory>> = {
  github: githubExtension,
  patchwork: patchworkExtension,
};
