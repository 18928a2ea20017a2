import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { scratch, writeFiles } from "./scratch.js";

export const LIST_ADDRESS = "list@example.org";

/** Binds a free port and hands the socket over as systemd would, so that no other test can take the port. */
const LISTEN = `
  use IO::Socket::INET; use POSIX;
  $^F = 9;
  my $socket = IO::Socket::INET->new(LocalAddr => "127.0.0.1", LocalPort => shift, Listen => 64, ReuseAddr => 1) or die $!;
  POSIX::dup2(fileno $socket, 3);
  syswrite STDOUT, $socket->sockport . "\\n";
  @ENV{"LISTEN_PID", "LISTEN_FDS"} = ($$, 1);
  exec "public-inbox-httpd", "-W0" or die $!;
`;

/** Adds mails with public-inbox's own writer, many in one process. */
const IMPORT = `
  use PublicInbox::Config; use PublicInbox::InboxWritable; use PublicInbox::Eml;
  my $inbox = PublicInbox::InboxWritable->new(PublicInbox::Config->new->lookup_name("list"));
  my $importer = $inbox->importer(0);
  for my $path (@ARGV) {
    open my $file, "<", $path or die $!;
    $importer->add(PublicInbox::Eml->new(do { local $/; <$file> }));
  }
  $importer->done;
`;

/** A real public-inbox (v2) on loopback. Call `stop` when done. `search: false` leaves out the Xapian index. */
export async function startPublicInbox({ search = true } = {}) {
  const home = scratch();
  const dir = join(home, "list");
  const env = {
    ...process.env,
    HOME: home,
    PI_CONFIG: join(home, "config"),
    ORIGINAL_RECIPIENT: LIST_ADDRESS,
  };
  const run = (command: string, args: string[]) => execFileSync(command, args, { env, stdio: "pipe" });
  const level = search ? "full" : "basic";
  run("public-inbox-init", ["-V2", "-j1", "-L", level, "list", dir, "http://127.0.0.1/list", LIST_ADDRESS]);
  writeFiles(home, { ".gitconfig": "[user]\n\tname = A U Thor\n\temail = author@example.org\n" });
  run("git", ["config", "-f", env.PI_CONFIG, "publicinboxmda.spamcheck", "none"]);

  async function listen(port: number) {
    const child = spawn("perl", ["-e", LISTEN, String(port)], { env, stdio: ["ignore", "pipe", "pipe"] });
    let errors = "";
    child.stderr.on("data", (text) => {
      errors += text;
    });
    const closed = once(child, "close");
    const died = closed.then(() => Promise.reject(new Error(`public-inbox-httpd ended: ${errors}`)));
    const bound = Number(String(await Promise.race([once(child.stdout, "data"), died])));
    child.stdout.resume();
    while (!(await Promise.race([fetch(`http://127.0.0.1:${bound}/list/description`), died])).ok)
      await sleep(50);
    return { child, closed, port: bound };
  }

  let server = await listen(0);
  return {
    /** What `list.archive` and `sources.publicInbox.url` take. */
    url: `http://127.0.0.1:${server.port}/list`,
    dir,
    /** For running other public-inbox commands on it. */
    env,
    /** Archives whole mails, in order. They are served when this returns, though a search may lag. */
    deliver(...mails: (string | Buffer)[]) {
      const files = Object.fromEntries(mails.map((mail, index) => [`${index}.eml`, mail]));
      const spool = writeFiles(scratch(), files);
      run("perl", ["-e", IMPORT, ...Object.keys(files).map((name) => join(spool, name))]);
    },
    /** Runs `git send-email` in `cwd`, into public-inbox-mda, and returns the Message-IDs in order. */
    sendEmail(cwd: string, args: string[], from = "A U Thor <author@example.org>") {
      const spool = scratch();
      const script = `#!/bin/sh\ncat >"${spool}/mail" &&\nsed '/^$/q' "${spool}/mail" >>"${spool}/heads" &&\npublic-inbox-mda --no-precheck <"${spool}/mail"\n`;
      const sendmail = join(writeFiles(spool, { sendmail: script }), "sendmail");
      const fixed = [`--from=${from}`, `--to=${LIST_ADDRESS}`, "--confirm=never", "--suppress-cc=all"];
      const command = [
        "send-email",
        `--sendmail-cmd=${sendmail}`,
        "--8bit-encoding=UTF-8",
        ...fixed,
        ...args,
      ];
      execFileSync("git", command, { cwd, env, stdio: "pipe" });
      const heads = readFileSync(join(spool, "heads"), "latin1");
      return Array.from(heads.matchAll(/^Message-Id:\s*<(.*)>/gim), ([, id]) => id as string);
    },
    async stop() {
      server.child.kill("SIGKILL");
      await server.closed;
    },
    /** After `stop`: serves again at the same address. */
    async restart() {
      server = await listen(server.port);
    },
  };
}

export type PublicInbox = Awaited<ReturnType<typeof startPublicInbox>>;
