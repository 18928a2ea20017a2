import { join } from "node:path";
import type { Finished } from "../../../src/daemon/extension.js";
import { queueReplies } from "../../../src/daemon/queue/queue-replies.js";
import { githubExtension } from "../../../src/forges/github/extension.js";
import { NEVER, startExtension } from "../../support/extension.js";
import { APP_ID, GitHubDouble, REPO, TOKEN } from "../../support/github.js";
import { TestRepo } from "../../support/repo.js";
import { failingReport } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";

export async function setUp({ app = false, github: keys = {}, reply = {} } = {}) {
  const repo = TestRepo.create({ README: "hello\n", "t/t1.sh": "true\n" });
  const github = await new GitHubDouble(repo).start();
  const secretFile = join(writeFiles(scratch(), { secret: app ? github.installApp() : TOKEN }), "secret");
  const credentials = app ? { app: { id: APP_ID, keyFile: secretFile } } : { tokenFile: secretFile };
  const config = {
    github: { apiUrl: github.url, repos: [REPO], poll: "1ms", writePause: "1ms", ...credentials, ...keys },
    repo: { url: repo.dir },
    reply,
  };
  const fixture = startExtension("github", githubExtension, config);
  let pushes = 0;
  return {
    ...fixture,
    repo,
    github,
    secretFile,
    /** A new head for the pull request. */
    push(number = 1, path = "t/t1.sh") {
      repo.git("checkout", "-q", "--detach", "master");
      repo.commit("a change", { [path]: `push ${++pushes}\n` });
      return github.push(number);
    },
    poll: () => fixture.extension()?.pollers?.[0].run(NEVER),
    /** The daemon's regular comparison of its queue with what the pull requests show. */
    sync: () => fixture.extension()?.pollers?.at(-1)?.run(NEVER),
    /** Ends the first job of the queue as the daemon does. */
    complete(report = failingReport()) {
      const [{ id, key, origin, retest, input }] = fixture.store().jobs.queue(1);
      if (input.kind !== "remote") throw new Error("the job is no pull request");
      fixture.store().jobs.end(id, "done", report.reason, report.verdict);
      queueReplies(fixture.service(), { ...input, id: key, origin, retest, report, reportUrl: null }, null);
    },
    /** The head's checks in the order of their posting, whether they are runs or statuses. */
    shown: (head: string) => [
      ...github.checkRuns.filter((run) => run.head_sha === head).map((run) => run.conclusion ?? run.status),
      ...github.statuses.filter(({ sha }) => sha === head).map(({ state }) => state),
    ],
    queued: () => fixture.store().jobs.queue(1000),
    /** As if the daemon had checked that head of pull request 1. */
    checked(head: string, event: Partial<Finished> = {}) {
      const refs = { headRef: "refs/pull/1/head", baseRef: "refs/heads/master" };
      const url = `https://github.example.org/${REPO}.git`;
      const submission = { kind: "remote" as const, url, head, ...refs, title: "", remarks: [] };
      fixture.finish({ origin: "github", data: { repo: REPO, number: 1 }, submission, ...event });
    },
  };
}
