import { configDefaults, defineConfig } from "vitest/config";

const SERVERS = "test/**/*.servers.test.ts";
const TREES = "test/**/*.trees.test.ts";
const SLOW = "test/**/*.slow.test.ts";

function project(name: string, include: string, exclude: string[], timeout: number) {
  return {
    test: {
      name,
      include: [include],
      exclude: [...configDefaults.exclude, ...exclude],
      testTimeout: timeout,
      hookTimeout: timeout,
      setupFiles: ["test/support/isolate.ts"],
    },
  };
}

export default defineConfig({
  test: {
    globalSetup: ["test/support/compile.ts"],
    maxWorkers: "100%",
    projects: [
      project("quick", "test/**/*.test.ts", [SERVERS, TREES, SLOW], 180_000),
      project("servers", SERVERS, [], 300_000),
      project("trees", TREES, [], 1_800_000),
      project("slow", SLOW, [], 1_800_000),
    ],
  },
});
