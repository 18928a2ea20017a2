import { expect, it, onTestFinished, vi } from "vitest";
import { Git } from "../../src/repo/git/git.js";
import { scratch } from "../support/scratch.js";

it("runs many commands at once with no warning from Node", async () => {
  const warned = vi.spyOn(process, "emitWarning");
  onTestFinished(() => warned.mockRestore());
  const git = new Git(scratch(), { PATH: process.env.PATH }, new AbortController().signal);
  await Promise.all(Array.from({ length: 12 }, () => git.bytes(["version"])));
  expect(warned).not.toHaveBeenCalled();
});
