import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { BotError, InputError } from "../../../src/util/errors.js";
import { startBot, writeConfig } from "../../support/bot.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import {
  cloneOf,
  edit,
  expectKind,
  forged,
  mail,
  newFile,
  open,
  outcome,
  project,
  range,
  settingsFor,
  write,
} from "../support.js";

afterEach(() => vi.unstubAllEnvs());

const sh = (script: string, cwd: string) => execFileSync("sh", ["-c", script], { cwd, encoding: "utf8" });
const worktrees = (state: string) => readdirSync(join(state, "worktrees"));
const patch = () => mail(forged(newFile("c")));

describe("the source", () => {
  test("must be a repository", async () => {
    const repo = project();
    mkdirSync(join(repo.dir, "inside"));
    for (const path of [
      scratch(),
      "/nonesuch",
      join(repo.dir, "a"),
      join(repo.dir, "inside"),
      `file://${scratch()}`,
    ]) {
      const error = await open(path).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain(`${path} is not a Git repository`);
    }
  });

  test("that cannot be reached is the bot's trouble, told without the password", async () => {
    const error = await open("http://user:secret@127.0.0.1:9/git").catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BotError);
    expect(error.message).toContain("127.0.0.1:9");
    expect(error.message).not.toContain("secret");
  });

  test("outside a clone is the upstream, mirrored with progress and then kept up to date", async () => {
    const repo = project();
    repo.commit("many", Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`f${n}`, `${n}`])));
    repo.git("tag", "v1");
    const settings = settingsFor(null);
    settings.profile.upstream = `file://${repo.dir}`;
    const steps: string[] = [];
    const mirror = await openMirror(settings, {
      cwd: scratch(),
      progress: (event) => steps.push(JSON.stringify(event)),
    });
    expect(steps.join()).toMatch(/Mirroring .*(receiving objects|resolving deltas), 100%/);
    expect((await mirror.apply(patch(), { base: "v1" })).kind).toBe("applied");

    const [dir = ""] = readdirSync(join(settings.state, "mirrors"));
    writeFileSync(join(settings.state, "mirrors", dir, "refs/heads/master.lock"), "");
    repo.git("commit", "-q", "--amend", "-m", "rewritten");
    await mirror.fetch();
    expect(await mirror.mainTip()).toBe(repo.git("rev-parse", "HEAD"));
  });

  test("that does not answer can be given up on", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const stop = new AbortController();
    const opening = open(`http://127.0.0.1:${(server.address() as AddressInfo).port}/git`, {
      signal: stop.signal,
    });
    const [socket] = await once(server, "connection");
    stop.abort(new Error("cancelled"));
    await expect(opening).rejects.toThrow("cancelled");
    socket.destroy();
    server.close();
  });

  test("with none of the branches still serves a range", async () => {
    const repo = project();
    repo.git("branch", "-m", "trunk");
    const commit = repo.commit("one", { c: "c\n" });
    const { mirror } = await outcome("applied", repo, range("HEAD^.."));
    expect(await mirror.upstreamAncestor(commit)).toBeNull();
    await expect(mirror.apply(patch(), {})).rejects.toThrow("has none of the branches master");
  });
});

describe("the user's clone", () => {
  test("leads with origin/master, whether its own master is stale or has the user's work", async () => {
    const repo = project();
    const clone = cloneOf(repo);
    const tip = repo.commit("moves on", { c: "c\n" });
    clone.git("fetch", "-q");
    const standingIn = () => openMirror(settingsFor(null), { cwd: clone.dir });
    expect(await (await standingIn()).mainTip()).toBe(tip);
    const { series } = write(repo, "master", [{ a: edit(5, "x") }]);
    const own = clone.commit("change 1", { a: edit(5, "x") });
    const result = await (await standingIn()).apply(mail(series), {});
    expect(result).toMatchObject({ kind: "applied", base: { commit: tip, branch: "origin/master" } });
    expect(await (await open(clone)).mainTip()).toBe(own);
  });

  test("may be shallow", async () => {
    const repo = project();
    const { series } = write(repo, "master", [{ a: edit(5, "x") }]);
    const tip = repo.commit("moves on", { a: edit(25, "y") });
    expect((await outcome("applied", cloneOf(repo, "--depth=1"), mail(series))).base.commit).toBe(tip);
  });

  test("that is partial and lacks a file is not the author's fault", async () => {
    const repo = project();
    repo.git("config", "uploadpack.allowFilter", "true");
    const { series } = write(repo, "master", [{ a: edit(5, "x") }]);
    const mirror = await open(cloneOf(repo, "--filter=blob:none", "--no-checkout"));
    const error = await mirror.apply(mail(series), {}).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BotError);
    expect(error.message).toContain("partial clone");
  });

  test("is left as it was, and may be rewritten and pruned afterwards", async () => {
    const repo = project();
    const { series } = write(repo, "master", [{ a: edit(5, "x") }]);
    repo.commit("doomed", { c: "c\n" });
    writeFiles(repo.dir, { b: "uncommitted" });
    const snapshot = () => sh("find . | sort; find . -type f | sort | xargs sha1sum", repo.dir);
    const [before, state] = [snapshot(), scratch()];
    const mirror = await open(repo, { state });
    expectKind(await mirror.apply(mail(series), {}), "applied");
    expectKind(await mirror.apply(range("HEAD^.."), {}), "applied");
    await mirror.tidy();
    expect(snapshot()).toBe(before);

    sh(
      "git reset -q --hard HEAD^ && git reflog expire --expire=now --all && git gc -q --prune=now",
      repo.dir,
    );
    const again = await (await open(repo, { state })).apply(mail(series), {});
    expect(again).toMatchObject({ kind: "applied", start: repo.git("rev-parse", "HEAD") });
  });
});

describe("the state directory", () => {
  /** Puts a git on the PATH whose `apply` waits for as long as the returned file exists. */
  function stallApply() {
    const dir = scratch();
    const stalled = join(dir, "stalled");
    const real = sh("command -v git", dir).trim();
    const wait = `: >${stalled}; while test -e ${stalled}; do sleep 0.1 >/dev/null 2>&1; done; exit 1`;
    writeFiles(dir, { git: `#!/bin/sh\nif test "$1" = apply; then ${wait}; fi\nexec ${real} "$@"\n` });
    vi.stubEnv("PATH", `${dir}:${process.env.PATH}`);
    return () => vi.waitUntil(() => existsSync(stalled), { timeout: 120_000 });
  }

  test("is shared by mirrors that start and apply at once", async () => {
    const [repo, state] = [project(), scratch()];
    const sources = [repo.dir, `file://${repo.dir}`].flatMap((source) => [source, source, source]);
    const results = await Promise.all(
      sources.map(async (source) => (await open(source, { state })).apply(patch(), {})),
    );
    expect(new Set(results.map((result) => expectKind(result, "applied").patches[0]?.commit)).size).toBe(1);
    expect(worktrees(state)).toEqual([]);
  });

  test("keeps no worktree after a cancellation", async () => {
    const [repo, state, stop, stalled] = [project(), scratch(), new AbortController(), stallApply()];
    const applying = (await open(repo, { state, signal: stop.signal })).apply(patch(), {});
    await stalled();
    stop.abort(new Error("cancelled"));
    await expect(applying).rejects.toThrow("cancelled");
    expect(worktrees(state)).toEqual([]);
  });

  test("loses a killed process's worktree at the next start, and never a live one's", async () => {
    const [repo, state, stalled] = [project(), scratch(), stallApply()];
    repo.commit("one", { c: "c\n" });
    const config = writeConfig({ state, repo: { url: repo.dir } });
    const { child } = startBot(["plan", "HEAD^..", "--base", "HEAD", "--config", config]);
    await stalled();
    await open(repo, { state });
    expect(worktrees(state)).not.toEqual([]);
    child.kill("SIGKILL");
    await once(child, "exit");
    await open(repo, { state });
    expect(worktrees(state)).toEqual([]);
  });

  test("keeps applied commits for a day after their last use", async () => {
    const state = scratch();
    const mirror = await open(project(), { state });
    const apply = async (name: string) =>
      expectKind(await mirror.apply(mail(forged(newFile(name))), {}), "applied").patches[0]?.commit ?? "";
    const [old, reused] = [await apply("old"), await apply("reused")];
    sh("find . -type f -exec touch -d '2 days ago' {} +", state);
    await apply("reused");
    await mirror.tidy();
    expect((await mirror.readFiles(reused, ["reused"])).size).toBe(1);
    await expect(mirror.treeId(old)).rejects.toThrow(BotError);
  });
});
