import { posix } from "node:path";
import { mentions } from "../../shell/comments.js";
import { escapeRegExp } from "../../util/escape-regexp.js";
import { isInside, type Suite } from "./suite.js";

/** What comes before a path that leads out of a test's own folder: a variable, a command's output, or "..". */
const ANCHOR = `(?:\\$\\w+|[})\`]|\\.\\.)["']?/(?:\\.\\./)*`;
const FILE_END = "(?![\\w.-])";
/** A folder that is used whole, or through a glob or a variable. */
const FOLDER_END = `(?:/?["']?(?![\\w./"'-])|["']?/["']?[*$])`;

/** The scripts and libraries that spell out a file's path, or that of a folder that they take it from. */
export function namersOf(suite: Suite, path: string): string[] {
  const { directory } = suite.profile.suite;
  const spellings = [
    path,
    ...(isInside(directory, path) ? [posix.relative(`/${directory}`, `/${path}`)] : []),
  ];
  const forms = spellings.flatMap((spelling) => {
    const parts = spelling.split("/");
    return parts.flatMap((_, index) => {
      const name = parts.slice(0, index + 1).join("/");
      if (spelling === path && isInside(name, directory)) return [];
      // A bare name is most often that of a file which the test has made.
      const start = index > 0 ? `(?:${ANCHOR}|(?<![\\w./-]))` : ANCHOR;
      const end = name === spelling ? FILE_END : FOLDER_END;
      return { name, pattern: new RegExp(start + escapeRegExp(name) + end, "g") };
    });
  });
  return [...suite.texts]
    .filter(([, text]) => forms.some(({ name, pattern }) => text.includes(name) && mentions(text, pattern)))
    .map(([reader]) => reader);
}

/**
 * Matches a fixture's file name, or two neighbouring words of it. That tells its real users from all that share its
 * folder: a server runs "apply-one-time-script.sh" for the tests that ask for "/one_time_script/".
 */
export function allusionsTo(path: string): RegExp {
  const { base, name, ext } = posix.parse(path);
  const words = name.split(/[-_]/).filter(Boolean).map(escapeRegExp);
  const pairs = words.slice(1).map((word, index) => `${words[index]}[-_]${word}`);
  const whole = escapeRegExp(ext ? base : path);
  return new RegExp(`(?<![a-z\\d])(?:${[whole, ...pairs].join("|")})(?![a-z\\d])`, "gi");
}
