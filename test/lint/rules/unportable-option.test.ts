import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("unportable-option");

for (const code of [
  "mkdir -p -m 700 dir",
  "sed -i.bak s/a/b/ file",
  "sed -nr /a/p file",
  "test_grep ! -P a file",
  "date -d yesterday +%s",
  "touch -d yesterday file",
  "size=$(stat -c %s file)",
  "find . -type f -printf %p",
  "find -name a",
  "head -n -1 file",
  "cp -t dir a b",
  "ln -sr a b",
  "du -sb dir",
  "xargs -d , echo",
  "rm --force a",
  "tac file",
  'test_line_count ">" 1 file',
]) {
  flags(body(code, "SYMLINKS 'a'"), code);
}
allows(body('mkdir -p dir && sed -n -e "s/ -i / /p" a && grep -e -P a && grep -F "a -P" b && rm -- --force'));
allows(body("date +%s && find -L . -name a && head -n 1 a && cp -R a b && git mv -t && test-tool date -d"));
allows(body("mkdir -m 700 dir", "POSIXPERM 'a'") + body("stat -c %s a", "MINGW 'a'"));
allows(body("case $(uname) in\nLinux) stat -c %s a ;;\nesac") + body("stat -c %s a || stat -f %z a"));
allows(`tac () {\n\tsed '1!G;h;$!d'\n}\n${body("tac <a")}`);
allows(body("if type timeout\nthen\ntimeout 5 git gc\nfi"));
