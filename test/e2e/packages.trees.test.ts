import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bot, writeConfig } from "../support/bot.js";
import { demoRepo } from "../support/demo.js";
import { scratch, writeFiles } from "../support/scratch.js";

const control = (name: string, more = "") =>
  `Package: ${name}\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: none\n${more}`;

/** The real apt on a system of its own, which has `precious` installed. Its dpkg only takes notes. */
function privateApt(offered: Record<string, string>) {
  const root = scratch();
  const entries = Object.entries(offered).map(([name, more]) => {
    const deb = join(root, `${name}.deb`);
    const source = writeFiles(scratch(), { "DEBIAN/control": control(name, more) });
    execFileSync("dpkg-deb", ["--root-owner-group", "--build", source, deb]);
    const bytes = readFileSync(deb);
    const sum = createHash("sha256").update(bytes).digest("hex");
    return `${control(name, more)}Filename: ./${name}.deb\nSize: ${bytes.length}\nSHA256: ${sum}\n`;
  });
  writeFiles(root, {
    Packages: entries.join("\n"),
    "apt.conf": `Dir "${root}"; Dir::State::status "${root}/var/lib/dpkg/status";
      Dir::Bin::dpkg "${root}/bin/notes"; APT::Sandbox::User "root";`,
    "bin/notes": `#!/bin/sh\necho "$*" >>"${root}/dpkg.log"\n`,
    "bin/sudo": '#!/bin/sh\nexec "$@"\n',
    "etc/apt/sources.list": `deb [trusted=yes] file:${root} ./\n`,
    "var/lib/dpkg/status": control("precious", "Status: install ok installed\n"),
    "var/lib/apt/lists/partial/.keep": "",
    "var/cache/apt/archives/partial/.keep": "",
    "var/log/apt/.keep": "",
  });
  const env = {
    APT_CONFIG: join(root, "apt.conf"),
    DPKG_ADMINDIR: join(root, "var/lib/dpkg"),
    PATH: `${root}/bin:${process.env.PATH}`,
  };
  return { env, notes: () => readFileSync(join(root, "dpkg.log"), "utf8") };
}

function doctorWanting(packages: string[], env: Record<string, string>) {
  const tools = Object.fromEntries(packages.map((name, index) => [`no-such-tool-${index}`, name]));
  const text = JSON.stringify({ build: { command: "make", tools }, suite: { directory: "t", scripts: [] } });
  const profile = join(writeFiles(scratch(), { "own.yaml": text }), "own.yaml");
  return bot(["doctor", "--install", "--config", writeConfig({ profile, repo: { url: demoRepo().dir } })], {
    env,
  });
}

it("doctor --install says what it installs, and leaves out what would remove a package", async () => {
  const { env, notes } = privateApt({ plain: "", rival: "Conflicts: precious\n" });
  const { stderr } = await doctorWanting(["rival", "plain", "unheard-of", "precious"], env);
  expect(stderr).toContain("and removing nothing: rival plain unheard-of\n");
  expect(stderr).toContain("Leaving out rival: apt would remove precious.");
  expect(stderr).toContain("Leaving out unheard-of: apt cannot install it here.");
  expect(notes()).toMatch(/--unpack .*plain\.deb/);
  expect(notes()).not.toMatch(/rival|precious/);
});

it("doctor --install takes nothing from a profile but names of packages", async () => {
  const { code, stderr } = await doctorWanting(["precious-"], privateApt({}).env);
  expect([code, stderr]).toEqual([2, expect.stringContaining(`"precious-", which is no package's name`)]);
});
