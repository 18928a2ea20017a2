import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./scratch.js";

export function diffOf(path = "file", line = "new") {
  return `diff --git a/${path} b/${path}\nindex 1111111..2222222 100644\n--- a/${path}\n+++ b/${path}\n@@ -1,2 +1,2 @@\n same\n-old\n+${line}\n`;
}

export function patchBody(path = "file", line = "new") {
  const stat = ` ${path} | 2 +-\n 1 file changed, 1 insertion(+), 1 deletion(-)\n`;
  return `Why.\n\nSigned-off-by: A U Thor <author@example.org>\n---\n${stat}\n${diffOf(path, line)}-- \n2.47.0\n`;
}

export interface MailSpec {
  id: string;
  subject: string;
  from?: string;
  /** The thread above it, oldest first. */
  under?: string[];
  /** Minutes after a fixed moment. */
  at?: number;
  headers?: string[];
  /** By default a patch, or a few words for a cover or a reply. */
  body?: string;
}

/** A mail whose Message-ID is `<id>@example.org`. */
export function mailText({ id, subject, from, under = [], at = 0, headers = [], body }: MailSpec) {
  const ids = under.map((one) => `<${one}@example.org>`);
  const lines = [
    `From: ${from ?? "A U Thor <author@example.org>"}`,
    `Subject: ${subject}`,
    `Date: ${new Date(Date.UTC(2025, 0, 6) + at * 60_000).toUTCString().replace("GMT", "+0000")}`,
    `Message-ID: <${id}@example.org>`,
    ...(ids.length > 0 ? [`In-Reply-To: ${ids.at(-1)}`, `References: ${ids.join("\n ")}`] : []),
    ...headers,
  ];
  return `${lines.join("\n")}\n\n${body ?? (/^Re:| 0+\//.test(subject) ? "Some words.\n" : patchBody("file", id))}`;
}

export function mboxOf(mails: string[]) {
  const escaped = mails.map((mail) => mail.replace(/^>*From /gm, ">$&"));
  return escaped.map((mail) => `From mboxrd@z Thu Jan  1 00:00:00 1970\n${mail}\n`).join("");
}

/** How git itself reads one mail. */
export function mailinfo(raw: Buffer) {
  const cwd = scratch();
  const { status, stdout } = spawnSync("git", ["mailinfo", "--scissors", "message", "patch"], {
    cwd,
    input: raw,
  });
  const read = (name: string) => readFileSync(join(cwd, name));
  return {
    ok: status === 0,
    info: stdout.toString(),
    message: read("message").toString(),
    patch: read("patch"),
  };
}

export const THREADING_FAULTS = [
  "none",
  "dropped",
  "parent only",
  "rewritten id",
  "dangling",
  "private",
] as const;

/** What servers and mailers do to a mail's place in its thread. */
export function breakThreading(spec: MailSpec, fault: (typeof THREADING_FAULTS)[number]): MailSpec {
  const { id, under = [] } = spec;
  const changes = {
    none: {},
    dropped: { under: [] },
    "parent only": { under: under.slice(-1) },
    "rewritten id": { id: `server-${id}` },
    dangling: { under: [...under.slice(0, -1), `gone-${id}`] },
    private: { under: [`internal-${id}`] },
  };
  return { ...spec, ...changes[fault] };
}
