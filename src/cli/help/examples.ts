import type { Command } from "commander";

type Row = [term: string, meaning: string];

/** By command, as it is typed. */
const EXAMPLES: Record<string, Row[]> = {
  bot: [
    ["bot demo", "see a report, on a tiny bundled project"],
    ["bot doctor", "see whether this machine has the tools"],
    ["bot check --quick", "check the current branch"],
    ["bot init", "set up a project other than Git"],
  ],
  "bot check": [
    ["bot check --quick --dirty", "the current branch, with uncommitted work"],
    ["bot check --watch --only t3200", "one script, again on each save"],
    ["bot check -3", "the last three commits"],
    ["bot check outgoing/*.patch", "what git format-patch wrote"],
    ["bot check --latest MESSAGE-ID", "the newest version of a series on the list"],
  ],
  "bot shell": [
    ["bot shell", "go into the first failure of your last check"],
    ["bot shell t3200 --variant sha256", "go into another"],
  ],
  "bot plan": [["bot plan my-topic", "the scripts that this branch would run"]],
  "bot lint": [["bot lint -1", "lint the last commit"]],
  "bot series": [["bot series thread.mbox", "list the series in a mailbox"]],
  "bot index": [
    ["bot index", "index the main branch"],
    ["bot index --import git.index", "take an index that another machine exported"],
  ],
  "bot daemon": [["bot daemon --config bot.yaml --since 2d", "also answer the last two days"]],
  "bot worker": [["bot worker --config bot.yaml --jobs 8", "lend eight processors"]],
  "bot status": [["bot status --config bot.yaml", "see the queue and the troubles"]],
  "bot outbox": [
    ["bot outbox show 12 --config bot.yaml", "read a held reply"],
    ["bot outbox approve 12 --config bot.yaml", "send it"],
  ],
  "bot hook": [["bot hook install", "check each series that this clone sends"]],
  "bot retry": [["bot retry 41 --config bot.yaml", "queue job 41 again"]],
  "bot init": [
    ["bot init", "write a profile, and try every script"],
    ["bot init 't/t00*'", "try only these scripts"],
  ],
  "bot doctor": [
    ["bot doctor --install", "install the project's tools"],
    ["bot doctor --config bot.yaml", "also try the servers that it names"],
  ],
  "bot demo": [["bot demo --format mail", "see the report as a reply"]],
  "bot completion": [
    ["source <(bot completion bash)", "in ~/.bashrc"],
    ["source <(bot completion zsh)", "in ~/.zshrc, after compinit"],
    ["bot completion fish | source", "in ~/.config/fish/config.fish"],
  ],
  "bot man": [["bot man | man -l -", "read it where man does not find it"]],
};

export const EXIT_CODES: Row[] = [
  ["0", "success; for a check, the series passes or was skipped"],
  ["1", "the series is at fault"],
  ["2", "wrong usage, configuration or input"],
  ["3", "the bot could not judge, or something that it needs is missing"],
];

/** Such as "bot outbox list". */
export function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

export function examplesOf(command: Command): Row[] {
  return EXAMPLES[fullName(command)] ?? [];
}

/** What follows the flags in `--help`. */
export function closingHelp(command: Command): string {
  const section = (heading: string, rows: Row[]): string => {
    const width = Math.max(...rows.map(([term]) => term.length));
    const lines = rows.map(([term, meaning]) => `\n  ${term.padEnd(width)}  ${meaning}`);
    return rows.length === 0 ? "" : `\n${heading}:${lines.join("")}\n`;
  };
  return (section("Examples", examplesOf(command)) + section("Exit codes", EXIT_CODES)).trimEnd();
}
