import { execFileSync } from "node:child_process";
import type { Series } from "./generate.js";
import type { Tree } from "./observe.js";
import { baseProject, filesOf } from "./project.js";
import type { TopicInFlight } from "./reference.js";

interface NewCommit {
  branch: string;
  subject: string;
  /** The branch of its parent, unless that is the last commit that was written to its own. */
  from?: string;
  merge?: string;
  author?: string;
  /** All of its files. */
  files: Record<string, string>;
}

const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;

/** Writes the commits with one process, and returns the id and tree of each. */
function commitAll(repo: string, commits: NewCommit[]) {
  const written = new Set<string>();
  const revision = (branch: string) => `refs/heads/${branch}${written.has(branch) ? "" : "^0"}`;
  const input = commits.flatMap(({ branch, subject, from, merge, author = "author", files }, index) => {
    const who = `${author} <${author}@example.org>`;
    const links = [from ? `from ${revision(from)}\n` : "", merge ? `merge ${revision(merge)}\n` : ""];
    written.add(branch);
    return [
      `commit refs/heads/${branch}\nmark :${index + 1}\ncommitter ${who} 1700000000 +0000\n`,
      data(`${subject}\n\nSigned-off-by: ${who}\n`),
      ...links,
      "deleteall\n",
      ...Object.entries(files).map(
        ([path, text]) => `M ${text.startsWith("#!") ? 755 : 644} inline ${path}\n${data(text)}`,
      ),
      `\nget-mark :${index + 1}\nls :${index + 1} ""\n`,
    ];
  });
  const options = { cwd: repo, input: input.join(""), encoding: "utf8" } as const;
  const ids = execFileSync("git", ["fast-import", "--quiet", "--force"], options).match(/\b[0-9a-f]{40,}/g);
  return commits.map((_, index) => ({ commit: ids[2 * index], tree: ids[2 * index + 1] }));
}

/** Makes the branches `master` and `red`, and returns their trees. */
export function writeBases(repo: string) {
  const [master, red] = [false, true].map(baseProject);
  const [first, second] = commitAll(repo, [
    { branch: "master", subject: "base", files: filesOf(master) },
    { branch: "red", subject: "red", from: "master", files: filesOf(red) },
  ]);
  return {
    master: { repo, id: first.tree, scripts: master.scripts },
    red: { repo, id: second.tree, scripts: red.scripts },
  };
}

/** Makes the branch `topic` anew, and returns the tree after each patch and the last commit. */
export function writePatches(repo: string, base: string, { steps: [, ...patches] }: Pick<Series, "steps">) {
  const written = commitAll(
    repo,
    patches.map(({ subject, project }, at) => ({
      branch: "topic",
      subject,
      from: at === 0 ? base : undefined,
      files: filesOf(project),
    })),
  );
  const trees = written.map(
    ({ tree }, at): Tree => ({ repo, id: tree, scripts: patches[at].project.scripts }),
  );
  return { trees, tip: written.at(-1).commit };
}

/** Makes `next` and `seen` anew, of master and the topics. */
export function writeTopics(repo: string, { topics, inNext }: Series): TopicInFlight[] {
  const base = baseProject(false);
  const filesWith = (some: Series["topics"]) =>
    Object.assign(filesOf(base), ...some.map(({ files }) => files));
  const merges = (branch: string, count: number) =>
    topics.slice(0, count).map(({ name }, at) => ({
      branch,
      subject: `Merge branch '${name}' into ${branch}`,
      from: at === 0 ? "master" : undefined,
      merge: name,
      author: "maintainer",
      files: filesWith(topics.slice(0, at + 1)),
    }));
  const written = commitAll(repo, [
    ...topics.map((topic) => {
      const [author, subject] = topic.name.split("/");
      return { branch: topic.name, subject, from: "master", author, files: filesWith([topic]) };
    }),
    ...merges("next", inNext),
    ...merges("seen", topics.length),
  ]);
  if (inNext === 0) execFileSync("git", ["branch", "-f", "next", "master"], { cwd: repo });
  return topics.map((topic, at) => ({
    ...topic,
    commit: written[at].commit,
    tree: { repo, id: written[at].tree, scripts: [...base.scripts, ...topic.scripts] },
    branch: at < inNext ? "next" : "seen",
  }));
}
