import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { validateCiJobSwitches } from "../src/config/ci-job-schema.js";
import { assemblyShape, profileSchema } from "../src/config/profile-schema.js";
import { bundledProfiles, loadProfile } from "../src/config/profiles.js";
import { configSchema } from "../src/config/schema.js";
import { validate } from "../src/config/validate.js";
import { botInProcess } from "./support/in-process.js";
import { scratch, writeFiles } from "./support/scratch.js";

const ROOT = join(import.meta.dirname, "..");
const read = (file: string) => readFileSync(join(ROOT, file), "utf8");
const filesIn = (folder: string, wanted: RegExp) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => wanted.test(file))
    .map((file) => join(folder, file));
const groups = (text: string, pattern: RegExp) =>
  Array.from(text.matchAll(pattern), ([, group = ""]) => group);

const PAGES = ["README.md", "CONTRIBUTING.md", ...filesIn("docs", /\.md$/)];

describe("links", () => {
  const html = (markdown: string) =>
    micromark(markdown, { extensions: [gfm()], htmlExtensions: [gfmHtml()] });
  const linksIn = (markdown: string) =>
    groups(html(markdown), /<(?:a href|img src)="([^"]*)"/g).filter((link) => !/^[a-z]+:/.test(link));
  /** As GitHub makes them. */
  const anchorsOf = (page: string) =>
    groups(html(read(page)), /<h\d>(.*)<\/h\d>/g).map((heading) =>
      heading
        .toLowerCase()
        .replace(/<[^>]*>|&\w+;|[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );

  function resolves(page: string, link: string) {
    const [path, anchor] = link.split("#");
    const file = path ? join(dirname(page), path) : page;
    return existsSync(join(ROOT, file)) && (anchor === undefined || anchorsOf(file).includes(anchor));
  }

  test("a missing file or heading is noticed", () => {
    const links = linksIn("[a](#limits) [b](#nothing) ![c](docs/nothing.png) [d](docs/site.md#limits)");
    expect(links.map((link) => resolves("README.md", link))).toEqual([true, false, false, false]);
  });

  test.each(PAGES)("those of %s resolve", (page) => {
    expect(linksIn(read(page)).filter((link) => !resolves(page, link))).toEqual([]);
  });

  test("the README leads to every page", () => {
    const linked = linksIn(read("README.md"));
    expect(PAGES.filter((page) => !linked.includes(page))).toEqual(["README.md"]);
  });

  test("the pages that the source and config/ name exist", () => {
    const files = [...filesIn("src", /\.ts$/), ...filesIn("config", /\.(yaml|service)$/)];
    const named = files.flatMap((file) => groups(read(file), /\b(docs\/[\w-]+\.md)/g));
    expect(named).not.toEqual([]);
    expect(named.filter((page) => !PAGES.includes(page))).toEqual([]);
  });
});

describe("YAML", () => {
  function checkConfiguration(text: string) {
    validateCiJobSwitches(validate(configSchema, parse(text), "the example"), loadProfile("git"));
  }

  /** An example is a configuration, unless its first line says that it is something else. */
  function checkExample(text: string) {
    if (text.startsWith("# A profile\n")) loadProfile("a.yaml", writeFiles(scratch(), { "a.yaml": text }));
    else checkConfiguration(text);
  }

  const examples = PAGES.flatMap((page) =>
    groups(read(page), /^ *```ya?ml\n(.*?)```/gms).map((text, index) => ({ page, number: index + 1, text })),
  );

  test("a wrong example is noticed", () => {
    expect(examples.length).toBeGreaterThan(5);
    expect(() => checkExample("reply: { mood: live }")).toThrow(/"mood"/);
    expect(() => checkExample("ciJobs: { spars: false }")).toThrow(/"spars"/);
    expect(() => checkExample("# A profile\nextends: git\nsuite: { shel: sh }")).toThrow(/"shel"/);
  });

  test.each(examples)("example $number of $page is valid", ({ text }) => checkExample(text));

  test("the files in config/ are valid", () => {
    const compose = "config/compose.example.yaml";
    const embedded = Object.values<{ content: string }>(parse(read(compose)).configs);
    expect(embedded).not.toEqual([]);
    for (const { content } of embedded) checkConfiguration(content);
    for (const file of filesIn("config", /\.example\.yaml$/))
      if (file !== compose) checkConfiguration(read(file));
    expect(parse(read("config/github-workflow.yaml"))).toHaveProperty("jobs");
    for (const profile of [...bundledProfiles(), "config/demo/sum.yaml"]) loadProfile(profile, ROOT);
  });
});

describe("the reference", () => {
  /** The path of every key. The names that a user chooses, such as a variant's, are no part of it. */
  function keysOf(schema, path: string[] = []): string[][] {
    // The rules' names have a page and a test of their own.
    if (path[0] === "review" && path.length === 2) return [];
    const inner = [schema.items, schema.additionalProperties, ...(schema.anyOf ?? [])].filter(Boolean);
    return [
      ...inner.flatMap((part) => keysOf(part, path)),
      ...Object.entries(schema.properties ?? {}).flatMap(([key, value]) => [
        [...path, key],
        ...keysOf(value, [...path, key]),
      ]),
    ];
  }
  const keysIn = (schema) => keysOf(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
  const sectionsOf = (page: string) =>
    read(page)
      .replace(/^```.*?^```/gms, "")
      .split(/^#+ /m)
      .map((text) => ({
        heading: groups(text.split("\n")[0] ?? "", /`([^`]+)`/g),
        words: groups(text, /`([^`]+)`/g).flatMap((code) => code.match(/[\w.]+/g) ?? []),
      }));

  test("has every configuration key, in full or under a heading with the rest of its path", () => {
    const sections = sectionsOf("docs/configuration.md");
    const named = sections.flatMap(({ heading, words }) => [
      ...words,
      ...heading.flatMap((start) => words.map((word) => `${start}.${word}`)),
    ]);
    // A variant has the same keys as in a profile.
    const keys = keysIn(configSchema.extend({ matrix: z.unknown() })).map((path) => path.join("."));
    expect(keys).toContain("reply.smtp.passwordEnv");
    expect(keys.filter((key) => !named.some((name) => `${name}.`.startsWith(`${key}.`)))).toEqual([]);
  });

  test("has every profile key, under the heading of its section", () => {
    const sections = sectionsOf("docs/profiles.md");
    const wordsFor = (top: string) =>
      sections
        .filter(({ heading }) => heading.includes(top) || (top === "ciJobs" && heading.includes("linters")))
        .flatMap(({ words }) => words);
    const all = sections.flatMap(({ words }) => words);
    const keys = keysIn(profileSchema.extend(assemblyShape));
    expect(keys).toContainEqual(["matrix", "when", "near"]);
    const missing = keys.filter(([top = "", ...rest]) => {
      // Deeper keys may be described once, for two sections.
      const words = rest.length === 1 && wordsFor(top).length > 0 ? wordsFor(top) : all;
      return !words.includes(rest.at(-1) ?? top);
    });
    expect(missing).toEqual([]);
  });

  test("has every command and flag of --help, and no other flag", async () => {
    const commands: string[] = [];
    const flags = new Set<string>();
    async function visit(words: string[]) {
      const { stdout } = await botInProcess([...words, "--help"]);
      commands.push(["bot", ...words].join(" "));
      for (const flag of groups(stdout, /^ {2}(?:-\w, )?(--[\w-]+)/gm)) flags.add(flag);
      const below = groups(stdout.split("\nCommands:\n")[1]?.split("\n\n")[0] ?? "", /^ {2}(\w+)/gm);
      for (const name of below) if (name !== "help") await visit([...words, name]);
    }
    await visit([]);
    const page = read("docs/commands.md");
    expect(commands).toContain("bot outbox approve");
    expect(commands.filter((command) => !page.includes(`\`${command}`))).toEqual([]);
    expect(new Set(groups(page, /[` ](--[a-z][\w-]*)/g))).toEqual(flags);
  });
});
