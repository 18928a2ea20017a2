import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { addTest, checkJson, demoConfig, demoRepo } from "../support/demo.js";
import { awkwardChange } from "../support/mail-repo.js";
import { type PublicInbox, startPublicInbox } from "../support/public-inbox.js";

const repo = demoRepo();
const script = repo.git("ls-files", "t/t[0-9]*.sh").split("\n")[0];
const awkward = awkwardChange(repo);
const addition = { [script]: addTest("a long way", `test "${"far ".repeat(25)}" != near`) };

let inbox: PublicInbox;
let config: string;
beforeAll(async () => {
  inbox = await startPublicInbox({ search: false });
  config = demoConfig(repo, { list: { archive: inbox.url } });
});
afterAll(() => inbox?.stop());

/** SMTP cannot carry a CR, or in 7bit any but ASCII, so those encodings get what they can carry. */
const CHANGES = {
  "7bit": () => repo.commit("plain", { README: "blank at the end \nFrom me\n.\n" }),
  "8bit": () => repo.commit("größer", { README: Buffer.from("caf\xe9 \n", "latin1") }),
  "quoted-printable": () => repo.git("merge", "--ff-only", awkward.commit),
  base64: () => repo.git("merge", "--ff-only", awkward.commit),
};

it.each(Object.keys(CHANGES))("checks by Message-ID what git send-email sent as %s", async (encoding) => {
  repo.git("checkout", "-q", "--detach", "master");
  CHANGES[encoding]();
  repo.commit(`test ${encoding}`, addition);
  const ids = inbox.sendEmail(repo.dir, [`--transfer-encoding=${encoding}`, "master"]);
  const archived = await (await fetch(`${inbox.url}/${ids[0]}/raw`)).text();
  expect(archived).toContain(`Content-Transfer-Encoding: ${encoding}`);

  const report = await checkJson(config, ids[1], "--matrix", "default");
  expect(report).toMatchObject({ code: 0, verdict: "pass", tree: repo.git("rev-parse", "HEAD^{tree}") });
  expect(report.series.patches.map(({ messageId }) => messageId)).toEqual(ids);
  expect(report.runs).toContainEqual(expect.objectContaining({ script, failed: 0 }));
});

it.each([
  ["long lines were wrapped", (mail) => mail.replace(/^(\+.{62}) /m, "$1\n")],
  ["tabs were turned into spaces", (mail) => mail.replaceAll("\t", "        ")],
])("tells the author that %s, and how to send", async (damage, client) => {
  const edit = (old) => old.replace(/^\t.*&&$/m, `$&\n\t: ${"far ".repeat(25)}&&`);
  const mail = readFileSync(repo.series([{ [script]: edit }], "--subject-prefix", `PATCH ${damage}`), "utf8");
  inbox.deliver(client(mail).replace(/^Message-Id: .*/im, `Message-ID: <${damage.length}@example.org>`));
  const { code, findings } = await checkJson(config, `${inbox.url}/${damage.length}@example.org/`);
  expect([code, findings]).toMatchObject([1, [{ kind: "apply", patch: 1 }]]);
  expect(findings[0].message).toMatch(new RegExp(`damaged in the mail: ${damage}.* git send-email`));
});
