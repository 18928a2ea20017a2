import { readFileSync, statfsSync } from "node:fs";
import { configDefaults, defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const SERVERS = "test/**/*.servers.test.ts";
const TREES = "test/**/*.trees.test.ts";

/** In a fresh clone Vitest starts small files last. These take minutes, and would end with a core idle. */
class EndToEndFirst extends BaseSequencer {
  async sort(files: TestSpecification[]) {
    const isLong = ({ moduleId }: TestSpecification) => moduleId.includes("/test/e2e/");
    return (await super.sort(files)).sort((a, b) => Number(isLong(b)) - Number(isLong(a)));
  }
}

/** Temporary files in memory, where no test waits for `fsync`, if there is room and programs may run there. */
function memoryTmpdir() {
  try {
    const { bavail, bsize } = statfsSync("/dev/shm");
    const noExec = /^\S+ \/dev\/shm .*\bnoexec\b/m.test(readFileSync("/proc/mounts", "utf8"));
    return noExec || bavail * bsize < 4 * 2 ** 30 ? {} : { TMPDIR: "/dev/shm" };
  } catch {
    return {};
  }
}

/** For checks of small projects, where starting Node and waiting for the disk would be much of the time. */
const env = { ...memoryTmpdir(), PATCHTAP_TEST_IN_PROCESS: "1" };

function project(name: string, include: string, exclude: string[], timeout: number, more = {}) {
  return {
    test: {
      name,
      include: [include],
      exclude: [...configDefaults.exclude, ...exclude],
      testTimeout: timeout,
      hookTimeout: timeout,
      setupFiles: ["test/support/isolate.ts"],
      ...more,
    },
  };
}

export default defineConfig({
  test: {
    globalSetup: ["test/support/compile.ts"],
    maxWorkers: "100%",
    sequence: { sequencer: EndToEndFirst },
    // A dot for each test, and in full only those that fail.
    reporters: ["dot"],
    silent: "passed-only",
    projects: [
      project("quick", "test/**/*.test.ts", [SERVERS, TREES], 180_000, { env, isolate: false }),
      project("servers", SERVERS, [], 300_000, { env }),
      project("trees", TREES, [], 1_800_000),
    ],
  },
});
