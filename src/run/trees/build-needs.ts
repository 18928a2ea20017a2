import { mkdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { Profile } from "../../config/profile-schema.js";
import type { Trees } from "../../repo/types.js";
import { distinct } from "../../util/collections.js";
import { digest } from "../../util/digest.js";
import type { Inventory, Toolchain } from "../sandbox/inventory.js";
import type { Recipe } from "./recipe.js";

const BUILD_FILE =
  /^((GNU)?[Mm]akefile[^/]*|[^/]*\.ma?k(\.[^/]*)?|configure(\.ac)?|meson\.build|CMakeLists\.txt)$/;

export function inventoriesDirectory(state: string): string {
  return join(state, "toolchains");
}

/** The part of the toolchain on which one recipe's build of a commit depends. */
export class BuildNeeds {
  private constructor(
    private readonly recipe: Recipe,
    private readonly inventory: Inventory,
    private readonly isUsed: (entry: string) => boolean,
  ) {}

  static async of(
    recipe: Recipe,
    commit: string,
    { mirror, profile, toolchain }: { mirror: Trees; profile: Profile; toolchain: Toolchain },
  ): Promise<BuildNeeds> {
    if (recipe.command === null) return new BuildNeeds(recipe, {}, () => false);
    const paths = (await mirror.listFiles(commit)).filter((path) => BUILD_FILE.test(path));
    const texts = [
      recipe.command,
      ...Object.values(recipe.env),
      ...Object.keys(profile.build?.tools ?? {}),
      ...[...(await mirror.readFiles(commit, paths)).values()].map(String),
    ];
    const words = texts.flatMap((text) => text.replace(/^\s*#.*/gm, "").match(/\w[\w.+-]*/g) ?? []);
    return new BuildNeeds(recipe, toolchain.inventory, toolchain.usedBy(words));
  }

  get id(): string {
    return digest([process.arch, Object.entries(this.inventory).filter(([entry]) => this.isUsed(entry))]);
  }

  /** The names of what has changed since this was last called for the recipe, programs first. */
  async changesSinceLastBuild(state: string): Promise<string[]> {
    const file = join(inventoriesDirectory(state), `${digest(this.recipe)}.json`);
    const last: Inventory = await readFile(file, "utf8")
      .then(JSON.parse)
      .catch(() => this.inventory);
    await mkdir(inventoriesDirectory(state), { recursive: true });
    await writeFileAtomic(file, JSON.stringify(this.inventory), { fsync: false });
    const entries = Object.keys({ ...this.inventory, ...last });
    const changed = entries.filter((entry) => this.isUsed(entry) && last[entry] !== this.inventory[entry]);
    return distinct(changed.map((entry) => basename(entry)));
  }
}
