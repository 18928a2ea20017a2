// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control sequences are this file's subject
import fc from "fast-check";
import { expect, test } from "vitest";
import { TerminalFilter } from "../../../src/run/sandbox/terminal-filter.js";

function filtered(text: string | Buffer, size = Infinity) {
  const [filter, bytes] = [new TerminalFilter(), Buffer.from(text)];
  let shown = "";
  for (let at = 0; at < bytes.length; at += size) shown += filter.pass(bytes.subarray(at, at + size));
  return shown;
}

test.each([Infinity, 1, 3])("text and drawing pass, in chunks of %d", (size) => {
  const drawing = "\x1b[?1049h\x1b[H\x1b[2J\x1b[1;38;5;9mé\t日\x1b(B\x1b[m\x1b[3;14H\x1b[K\b\x1bM\r";
  expect(filtered(drawing, size)).toBe(drawing);
});

test.each([
  ["the cursor's place", "\x1b[6n"],
  ["the terminal's kind", "\x1b[>c\x1bZ\x05"],
  ["the title", "\x1b]0;rm -rf\x07\x1b[21t"],
  ["the clipboard", "\x1b]52;c;?\x1b\\"],
  ["a setting", "\x1bP$qm\x1b\\\x1b[?2026$p\x1b[?4m"],
  ["mouse, focus and key reports", "\x1b[?1000h\x1b[?25;1004h\x1b[>4;2m\x1b[>1u"],
  ["a reset, or the printer", "\x1bc\x1b[5i"],
])("what asks for %s is dropped", (_, sequence) => {
  for (const size of [Infinity, 1]) expect(filtered(`a${sequence}b`, size)).toBe("ab");
});

test("no bytes, however they are cut up, leave a string, a query or an 8-bit control", () => {
  const piece = fc.constantFrom(..."\x1b\x1b[[]P\\\x07\x05\x18\r\n\x9b\xc2?>$;6ncmhtpq0Z");
  const bytes = fc.array(piece, { maxLength: 30 }).map((all) => Buffer.from(all.join(""), "latin1"));
  const isSafe = (text: Buffer, size: number) =>
    !/[\x00-\x06\x0b\x0c\x0e-\x1f\x7f-\x9f]/.test(
      filtered(text, size).replace(/\x1b(?:[D>]|\[[\d;]*[mPZ])/g, ""),
    );
  fc.assert(fc.property(bytes, fc.integer({ min: 1, max: 30 }), isSafe), { seed: 31, numRuns: 3000 });
});
