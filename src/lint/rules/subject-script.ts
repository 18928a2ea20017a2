import { posix } from "node:path";
import { distinct } from "../../util/collections.js";
import { isBorrowed } from "../review/commit-message.js";
import type { MessageRule } from "../review/types.js";

export const subjectScript: MessageRule = {
  name: "subject-script",
  *check({ subject, area, paths, namedScripts, style }) {
    if (!style.scriptNumber || area === null || isBorrowed(subject)) return;
    const number = new RegExp(style.scriptNumber, "g");
    const numbers = paths.map((path) => path.match(number)?.[0]);
    // A change to any other file may well be for the sake of the script that is named.
    if (numbers.length === 0 || numbers.includes(undefined)) return;
    // One script may run another.
    if (paths.some((path) => namedScripts.includes(posix.basename(path)))) return;
    const changed = distinct(numbers);
    const named = area.match(number) ?? [];
    const wrong = named.find((one) => !changed.includes(one));
    // "t9100*" and "t1000-t1020" stand for several.
    if (!wrong || /[*[{]|\d(-|\.\.)\w?\d/.test(area)) return;
    const [right, another] = changed.filter((one) => !named.some((name) => name === one));
    yield {
      excerpt: subject,
      message: `The subject names ${wrong}, but the patch changes ${changed.slice(0, 3).join(", ")}${changed.length > 3 ? " and more" : ""}.`,
      ...(right && !another && { suggestion: subject.replace(wrong, right) }),
    };
  },
};
