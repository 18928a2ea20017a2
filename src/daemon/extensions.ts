import { githubExtension } from "../github/extension.js";
import { patchworkExtension } from "../patchwork/extension.js";
import type { ExtensionFactory } from "./extension.js";

/** By name, which is stored with each extension's jobs and state. */
export const EXTENSIONS: Readonly<Record<string, ExtensionFactory>> = {
  github: githubExtension,
  patchwork: patchworkExtension,
};
