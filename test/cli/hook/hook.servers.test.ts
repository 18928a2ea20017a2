import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { bot } from "../../support/bot.js";
import { addTest, demoConfig, demoRepo } from "../../support/demo.js";
import type { TestRepo } from "../../support/repo.js";
import { writeFiles } from "../../support/scratch.js";
import { startSmtp } from "../../support/smtp.js";

const SCRIPT = "t/t0001-checksum.sh";

function sendEmail(repo: TestRepo, port: number, ...more: string[]) {
  const server = ["--smtp-server=127.0.0.1", `--smtp-server-port=${port}`];
  const people = [
    "--from=author@example.org",
    "--to=list@example.org",
    "--suppress-cc=all",
    "--confirm=never",
  ];
  const args = [
    "-c",
    "user.name=A U Thor",
    "-c",
    "user.email=author@example.org",
    "send-email",
    ...server,
    ...people,
    ...more,
    "master",
  ];
  return new Promise<{ sent: boolean; output: string }>((resolve) => {
    execFile("git", args, { cwd: repo.dir }, (error, stdout, stderr) =>
      resolve({ sent: !error, output: stdout + stderr }),
    );
  });
}

it("git send-email checks a series once, and sends it only if it passes", async () => {
  const smtp = await startSmtp();
  onTestFinished(() => smtp.stop());
  const repo = demoRepo();
  expect(
    (await bot(["hook", "install", "--config", demoConfig(repo)], { cwd: join(repo.dir, "t") })).code,
  ).toBe(0);

  repo.series([{ [SCRIPT]: addTest("bad", "false") }, { README: "x\n" }]);
  const refused = await sendEmail(repo, smtp.config.port);
  expect(refused).toMatchObject({
    sent: false,
    output: expect.stringMatching(/Patch 1\/2 .*--no-validate/s),
  });
  expect(smtp.received).toEqual([]);

  repo.series(["one", "two", "three"].map((title) => ({ [SCRIPT]: addTest(title, "true") })));
  const { sent, output } = await sendEmail(repo, smtp.config.port, "--cover-letter", "--force");
  expect([sent, smtp.received.length]).toEqual([true, 4]);
  expect(output.match(/Tests passed /g)).toHaveLength(1);
});

it("never changes a hook that is there, and removes only its own", async () => {
  const repo = demoRepo();
  repo.git("config", "core.hooksPath", "my-hooks");
  const file = join(repo.dir, "my-hooks/sendemail-validate");
  const hook = (...args: string[]) => bot(["hook", ...args], { cwd: repo.dir });
  await hook("install");
  expect(await hook("install")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("installed already"),
  });
  expect([(await hook("remove")).code, existsSync(file)]).toEqual([0, false]);

  writeFiles(repo.dir, { "my-hooks/sendemail-validate": "#!/bin/sh\nmine\n" });
  expect(await hook("install")).toMatchObject({ code: 2, stderr: expect.stringContaining("hook run") });
  expect((await hook("remove")).code).toBe(2);
  expect(readFileSync(file, "utf8")).toBe("#!/bin/sh\nmine\n");
});
