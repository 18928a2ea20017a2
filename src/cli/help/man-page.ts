import type { Command } from "commander";
import { EXIT_CODES, examplesOf, fullName } from "./examples.js";

/** `\&` keeps a line from being read as a request. The others would come out as typographic signs. */
function roff(text: string): string {
  const escapes: Record<string, string> = {
    "\\": "\\e",
    "-": "\\-",
    "'": "\\(aq",
    "~": "\\(ti",
    "^": "\\(ha",
  };
  return `\\&${text.replace(/[\\'~^-]/g, (sign) => escapes[sign] ?? sign)}`;
}

function items(rows: readonly (readonly [string, string])[]): string[] {
  return rows.flatMap(([term, meaning]) => [".TP", `\\fB${roff(term)}\\fR`, roff(meaning)]);
}

function describe(command: Command): string[] {
  const help = command.createHelp();
  const examples = examplesOf(command);
  return [
    ".SS",
    roff(`${fullName(command)} ${command.usage()}`),
    roff(`${command.description().replace(/^./, (first) => first.toUpperCase())}.`),
    ...items(help.visibleArguments(command).map((one) => [one.name(), help.argumentDescription(one)])),
    ...items(command.options.map((option) => [option.flags, help.optionDescription(option)])),
    ...(examples.length > 0 ? [".PP", "For example:", ".RS", ...items(examples), ".RE"] : []),
    ...command.commands.flatMap(describe),
  ];
}

/** bot(1), from the definitions that `--help` shows. */
export function manPage(program: Command): string {
  const lines = [
    `.TH BOT 1 "" "patchtap ${program.version()}" "User Commands"`,
    ".nh",
    ".ad l",
    ".SH NAME",
    "bot, patchtap \\- test a patch series and say what broke",
    ".SH SYNOPSIS",
    roff(`${program.name()} ${program.usage()}`),
    ".SH DESCRIPTION",
    roff(program.description()),
    ...items(examplesOf(program)),
    ".SH COMMANDS",
    ...program.commands.flatMap(describe),
    '.SH "EXIT STATUS"',
    ...items(EXIT_CODES),
    '.SH "SEE ALSO"',
    roff('The whole manual is in the docs folder of the package, below "npm root --global".'),
  ];
  return `${lines.join("\n")}\n`;
}
