/**
 * For each line of C or shell, the number of the function, test or group of declarations that it is in. It goes
 * by layout alone: a part starts at the left margin after a blank line, as do no label and no directive.
 */
export function topLevelParts(lines: readonly string[]): number[] {
  let part = 0;
  return lines.map((line, index) => {
    if (lines[index - 1] === "" && /^[^\s#]/.test(line) && !/^\w+:$/.test(line)) part++;
    return part;
  });
}
