import { join } from "node:path";
import { TestRepo } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

/** The least that the real pipeline can check: no build, one variant, and scripts of one line. */
export function tinyProject() {
  const repo = TestRepo.create({ "t/t0.sh": `${tinyScript(true)}\n` });
  const suite =
    "trigger: [t/]\nbranches: [master]\nsuite: { directory: t, scripts: [t/t*.sh] }\nmatrix: { default: {} }\n";
  const profile = join(writeFiles(scratch(), { "tiny.yaml": suite }), "tiny.yaml");
  return { repo, config: { profile, repo: { url: repo.dir } } };
}

export function tinyScript(passes: boolean) {
  return `echo "${passes ? "" : "not "}ok 1 - holds"; echo 1..1; ${passes}`;
}

/** A patch, dated now, that adds the script `t/t-<id>.sh`. Its Message-ID is `<id>@example.org`. */
export function tinyPatch(
  id: string,
  { passes = true, from = "author@example.org", headers = [] as string[], date = new Date() } = {},
) {
  const path = `t/t-${id}.sh`;
  const head = [
    `From: ${from}`,
    `Subject: [PATCH] t: add ${id}`,
    `Date: ${date.toUTCString()}`,
    `Message-ID: <${id}@example.org>`,
    ...headers,
  ];
  const diff = `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+${tinyScript(passes)}\n`;
  return `${head.join("\n")}\n\nWhy.\n---\n${diff}`;
}
