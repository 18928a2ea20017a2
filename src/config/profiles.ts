import { readdirSync } from "node:fs";
import { basename, dirname, extname, resolve } from "node:path";
import { z } from "zod";
import { InputError } from "../util/errors.js";
import { packagePath } from "../util/package.js";
import { assemblyShape, type Marks, marksSchema, type Profile, profileSchema } from "./profile-schema.js";
import { withPrograms } from "./programs.js";
import { section, validate } from "./validate.js";
import { readYaml } from "./yaml-file.js";

type Layer = Record<string, unknown>;

/** A profile's keys as written, before any default is filled in. */
interface Draft {
  keys: Layer;
  editions: Layer[];
}

/** A file may leave out any key, and `profileSchema` checks the values once the profile is whole. */
const fileSchema = section({
  ...Object.fromEntries(Object.keys(profileSchema.shape).map((key) => [key, z.unknown().optional()])),
  ...assemblyShape,
});

export function bundledProfiles(): string[] {
  return readdirSync(packagePath("config/profiles"))
    .filter((file) => file.endsWith(".yaml"))
    .map((file) => basename(file, ".yaml"))
    .sort();
}

function fileOf(nameOrPath: string, directory: string): string {
  if (/\/|\.ya?ml$/.test(nameOrPath)) return resolve(directory, nameOrPath);
  if (bundledProfiles().includes(nameOrPath)) return packagePath(`config/profiles/${nameOrPath}.yaml`);
  throw new InputError(
    `there is no profile "${nameOrPath}"; give one of ${bundledProfiles().join(", ")}, or the path of a YAML file`,
  );
}

/** A bundled profile's marks, without the cost of putting it together. */
export function marksOf(name: string): Marks {
  const file = fileOf(name, ".");
  return validate(z.looseObject({ marks: marksSchema }), readYaml(file), file).marks;
}

function isMapping(value: unknown): value is Layer {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Sections are merged key by key, and all else is replaced. */
function merge(below: Layer, above: Layer): Layer {
  const merged = Object.entries(above).map(([key, value]) => {
    const old = below[key];
    return [key, isMapping(old) && isMapping(value) ? { ...old, ...value } : value];
  });
  return { ...below, ...Object.fromEntries(merged) };
}

/** As `merge`, and null removes a key. */
function overlay(below: Layer, above: Layer): Layer {
  const withoutNulls = (layer: Layer): Layer =>
    Object.fromEntries(Object.entries(layer).filter(([, value]) => value !== null));
  const merged = Object.entries(merge(below, above)).map(([key, value]) => [
    key,
    isMapping(value) && isMapping(below[key]) ? withoutNulls(value) : value,
  ]);
  return withoutNulls(Object.fromEntries(merged));
}

function readDraft(file: string, askedBy: readonly string[] = []): Draft {
  if (askedBy.includes(file)) throw new InputError(`${file} builds on itself`);
  const other = (name: string): Draft => readDraft(fileOf(name, dirname(file)), [...askedBy, file]);
  const {
    extends: parent,
    lintersFrom,
    editions,
    include = [],
    ...own
  } = validate(fileSchema, withPrograms(readYaml(file), file), file);
  const written = [...include.map((part) => other(part).keys), own].reduce((a, b) => merge(a, b), {});

  const borrowed = Object.entries(lintersFrom ?? {}).flatMap(([lender, names]) => {
    const { linters } = other(lender).keys;
    return names.map((name) => {
      if (isMapping(linters) && Object.hasOwn(linters, name)) return [name, linters[name]];
      throw new InputError(`${file}: lintersFrom.${lender} names "${name}", which that profile lacks`);
    });
  });
  const below = parent === undefined ? { keys: {}, editions: [] } : other(parent);
  const lent = { linters: Object.fromEntries(borrowed) };
  const complete = (layer: Layer): Layer => overlay(overlay(layer, lent), written);
  const keys = complete(below.keys);
  // What a profile says itself outranks the editions that it inherits.
  const inherited = below.editions.map((edition) => ({ ...complete(edition), marks: edition.marks }));
  return { keys, editions: editions?.map((edition) => overlay(keys, edition)) ?? inherited };
}

/** A bundled profile by its name, or a YAML file by its path from `directory`. */
export function loadProfile(nameOrPath: string, directory = "."): Profile {
  const file = fileOf(nameOrPath, directory);
  const { keys, editions } = readDraft(file);
  if (Object.values(keys).every((value) => isMapping(value) && Object.keys(value).length === 0))
    throw new InputError(`${file} is empty; "bot init --force" writes a profile`);
  const whole = (data: Layer, where: string): Profile => ({
    ...validate(profileSchema, data, where),
    name: basename(file, extname(file)),
  });
  return {
    ...whole(keys, file),
    editions: editions.map((edition, index) => whole(edition, `${file}, edition ${index + 1}`)),
  };
}
