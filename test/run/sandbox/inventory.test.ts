import { chmodSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { Toolchain } from "../../../src/run/sandbox/inventory.js";
import { builder } from "../../support/executor.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";

it("names a toolchain by all that a test can use, however deep, and by no font or page", () => {
  const tools = writeFiles(scratch(), { "bin/frob": "1", "lib/frob/deep/er/part": "1" });
  const idAfter = (files: Record<string, string | null>) => new Toolchain([writeFiles(tools, files)]).id;
  expect(idAfter({})).toBe(idAfter({ "share/fonts/a/b.ttf": "", "share/man/man1/frob.1": "" }));
  const edits = [{}, { "bin/new": "" }, { "lib/frob/deep/er/part": "22" }, { "bin/frob": null }];
  expect(new Set(edits.map(idAfter)).size).toBe(edits.length);
});

it.each([
  ["/usr/bin/cc", true],
  ["/usr/bin/bison", true],
  ["/usr/include/zlib.h", true],
  ["/usr/lib/x86_64-linux-gnu/libz.so", true],
  ["/usr/lib/gcc", true],
  ["libssl-dev", true],
  ["gcc-12", true],
  ["/usr/bin/tmux", false],
  ["/usr/lib/x86_64-linux-gnu/libevent.so.7", false],
  ["/usr/share/zsh", false],
  ["tmux", false],
])("a build that names bison depends on %s: %s", (entry, isUsed) => {
  expect(new Toolchain([]).usedBy(["bison"])(entry)).toBe(isUsed);
});

it("shows the compiler that rustup stands for, and none of cargo's credentials", async () => {
  const home = scratch();
  const sysroot = join(home, ".rustup/toolchains/stable");
  writeFiles(home, {
    ".cargo/credentials.toml": "token\n",
    ".cargo/bin/rustup": `#!/bin/sh\ntest "$*" = "--print sysroot" && echo ${sysroot}\n`,
    ".rustup/toolchains/stable/bin/cargo": "#!/bin/sh\necho the real cargo\n",
  });
  chmodSync(home, 0o755);
  for (const name of ["cargo", "rustc"]) symlinkSync("rustup", join(home, ".cargo/bin", name));
  const { run } = builder(TestRepo.create(), undefined, { sandbox: { toolchain: [join(home, ".cargo")] } });
  expect(await run(`cargo; ls -A ${home}/.cargo`)).toBe("the real cargo\nbin");
});
