# Each but shell-syntax stands for a target of t/Makefile, and has the same files.
linters:
  chainlint:
    directory: t
    needs: { file: t/Makefile, text: "test-chainlint:" }
    command: perl chainlint.pl "$@"
    format: chainlint
    files:
      - &scripts t/t[0-9][0-9][0-9][0-9]-*.sh
      - &perf t/perf/p[0-9][0-9][0-9][0-9]-*.sh
      - t/interop/i[0-9][0-9][0-9][0-9]-*.sh
      - t/{lib-*,annotate-tests}.sh
    watch: [t/chainlint.pl, t/lib-shell-parser.pl]
    echo: broken &&-chain
    messages:
      - match: ^(AMP|missing '&&')$
        say: The &&-chain is broken here, so a failure of this command goes unnoticed. End it with "&&".
      - match: ^missing '(\|\| \w+ 1)'$
        say: The loop goes on when this command fails. End it with "$1".
      - match: ^LOOP$
        say: The loop goes on when this command fails. End it with "|| return 1", or in a subshell "|| exit 1".
      - match: ^(UNCLOSED-HEREDOC|HEREDOC|unclosed heredoc)$
        say: This here-document is never closed. Put its tag on a line of its own, indented only by tabs and only after "<<-".
  shell-syntax:
    directory: t
    needs: { file: t/Makefile, text: "test-chainlint:" }
    # The shell reads a test's body only to run it, and the bot skips tests that CI has the tools for.
    command: { program: programs/linters/shell-syntax.sh, with: [programs/linters/shell-syntax.pl] }
    typed: make && (cd t && ./"$@" -i -v)
    files: [*scripts]
    echo: "[Ss]yntax error|broken &&-chain"
    messages:
      - { match: (.+), say: "The shell cannot parse this, so the script fails wherever it gets here: $1" }
  non-portable-shell:
    directory: t
    needs: { file: t/Makefile, text: check-non-portable-shell.pl }
    # It learns from its arguments which names are shell functions, and t/Makefile gives it every script.
    command: { program: programs/linters/non-portable-shell.sh }
    typed: make -C t test-lint-shell-syntax
    files: [t/*.sh, *perf]
    # A new function makes "VAR=value name" wrong in every script.
    users:
      of: [t/*.sh, *perf]
      names: '\b\w+(?=[ \t]*\(\)[ \t]*\{)'
      after: '\b[A-Z0-9_]+=(\w*|"[^"]*"|''[^'']*'')[\s\\]+'
      max: 50
    watch: [t/check-non-portable-shell.pl]
    messages:
      - {
          match: ^cp -a is not portable,
          say: '"cp -a" is not portable. Write "cp -R", with -P or -p if needed.',
        }
      - { match: ^arrays/declare, say: '"declare" and arrays are not portable. Use plain variables.' }
      - {
          match: ^quote "\$val",
          say: 'Some shells split the value in "local var=$val". Write local var="$val".',
        }
      - { match: ^egrep/fgrep, say: egrep and fgrep are obsolescent. Write "grep -E" or "grep -F". }
      - { match: '^sed option not portable \(use (.*?)\)', say: This option of sed is not portable. Use $1. }
      - { match: "^echo with option", say: Options of echo are not portable. Use printf. }
      - {
          match: '^(which|seq|head -c) is not portable \(use (.*?)\): ',
          say: '"$1" is not portable. Use $2.',
        }
      - { match: '^(.*?) \(use (.*?)\): ', say: $1. Use $2. }
      - { match: "^(.*?): ", say: $1. }
  greplint:
    directory: t
    needs: { file: t/Makefile, text: "test-greplint:" }
    command: perl greplint.pl "$@"
    files: [t/*.sh, *perf]
    watch: [t/greplint.pl, t/lib-shell-parser.pl]
    messages:
      - match: ^bare grep
        say: A bare grep shows nothing when it fails. Write "test_grep", or "test_grep !" for "! grep".
      - match: ^use "test_grep !"
        say: '"! test_grep" shows the file when the test passes, not when it fails. Write "test_grep !".'
  duplicate-numbers:
    directory: t
    needs: { file: t/Makefile, text: "test-lint-duplicates:" }
    command: { program: programs/linters/duplicate-numbers.sh }
    typed: make -C t test-lint-duplicates
    files: [*scripts, *perf]
    messages:
      - { match: (.+), say: t/$1 has the same number. Take one that is free. }
  executable:
    directory: t
    needs: { file: t/Makefile, text: "test-lint-executable:" }
    command: { program: programs/linters/executable.sh }
    typed: make -C t test-lint-executable
    files: [*scripts, *perf]
    messages:
      - { match: mode, say: The script is not executable. Run "chmod +x" on it and commit the mode. }
  file-names:
    # The tree's own target asks git, and so checks nothing outside a repository.
    needs: { file: t/Makefile, text: "test-lint-filenames:" }
    badName: '["*:<>?\\|]|[^ -~]'
    message: 'The name of the file is not portable. Use printable ASCII, and none of " * : < > ? \ |.'
    typed: make -C t test-lint-filenames
    files: [t/**]
  meson:
    directory: t
    needs: { file: t/Makefile, text: "check-meson:" }
    # The target writes where it runs, so it gets a directory of links. Its diff becomes a line a file.
    command: { program: programs/linters/meson.sh, with: [programs/linters/meson.awk] }
    typed: make -C t check-meson
    watch: [t/meson.build, t/Makefile, *scripts, t/unit-tests/*.c]
    messages:
      - { match: '^\+ (.*)', say: "$1 is not listed. Add it, in sorted order." }
      - {
          match: "^-+ (.*)",
          say: '"$1" is listed, but is no test, or is there twice. Remove or correct the line.',
        }
      - { match: "^[-+]+ (.*)", say: $1 is out of order. Keep the list sorted. }
  chainlint-self-test:
    directory: t
    needs: { file: t/Makefile, text: "check-chainlint:" }
    command: make -s check-chainlint TEST_OUTPUT_DIRECTORY="$TMPDIR"
    typed: make -C t check-chainlint
    format: status
    message: chainlint.pl does not print what t/chainlint/*.expect says. Fix the one or the other.
    watch: [t/chainlint*.pl, t/lib-shell-parser.pl, t/chainlint/**]
  greplint-self-test:
    directory: t
    needs: { file: t/Makefile, text: "check-greplint:" }
    command: make -s check-greplint TEST_OUTPUT_DIRECTORY="$TMPDIR"
    typed: make -C t check-greplint
    format: status
    message: greplint.pl does not print what t/greplint/*.expect says. Fix the one or the other.
    watch: [t/greplint*.pl, t/lib-shell-parser.pl, t/greplint/**]

review:
  programs: [git, test-tool, scalar]
  sets: [general, git, message]
  message:
    # The guide's 50 is a soft limit, which most merged subjects pass.
    subjectWidth: 72
    # Messages are wrapped at 72, and nobody asks for a few columns back.
    lineWidth: 76
    scriptNumber: '\b[tp]\d{4}\b'
    foreignTrailers:
      Fixes: Name the commit in the text, as `git show -s --pretty=reference` prints it.
      Link: &summarize Say in the text what a reader would learn there.
      Closes: *summarize
      Resolves: *summarize
      Bug: *summarize
      Change-Id: Remove it.
    speller: { program: programs/spell.sh }
    verbs: [accept, adapt, add, adjust, allow, always, apply, assert, avoid, bump, call, change, check, clarify, clean, clear, complete, convert, correct, cover, create, define, delete, demonstrate, describe, detect, disable, disallow, do, document, don't, drop, eliminate, enable, enforce, ensure, exercise, explain, expose, extend, extract, factor, fix, free, generate, get, guard, handle, honor, ignore, implement, improve, include, increase, initialize, inline, introduce, keep, let, make, mark, mention, migrate, modernize, move, only, parse, pass, plug, prefer, prepare, prevent, print, propagate, provide, read, reduce, refactor, refuse, reject, release, remove, rename, reorder, replace, report, require, respect, retire, return, reuse, rewrite, run, separate, set, show, simplify, skip, sort, split, start, stop, store, support, suppress, switch, teach, test, tighten, treat, turn, unify, update, use, verify, warn, write]
