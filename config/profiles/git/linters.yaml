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
  exempt:
    # It tests the harness.
    literal-oid: [t0000-*, oid-info/**]
    self-comparison: &harness [t0000-*]
    undefined-prerequisite: *harness
  comparisons: [test_cmp, test_cmp_bin, test_cmp_rev, test_cmp_fspath, test_i18ncmp, cmp]
  portability:
    unless: '(?<!!)\b(MINGW|CYGWIN|WINDOWS|MACOS)\b'
    prerequisites:
      - command: ^(ln( -\w+)* -\w*s|test_path_is_symlink |test_readlink |test -[hL] )
        prerequisite: SYMLINKS
        say: Not every system has symbolic links.
        unless: &not-windows "MINGW|CYGWIN|WINDOWS|POSIXPERM|SANITY|PIPE|BSLASHPSPEC|FUNNYNAMES|EXECKEEPSPID|FILEMODE|TTY|SUDO|UTF8_NFD_TO_NFC|lib-(git-(p4|svn|daemon)|cvs|gitweb|httpd)"
      - command: "^mkfifo "
        prerequisite: PIPE
        say: Windows has no FIFOs that Git can use.
        unless: *not-windows
      - command: ^(test_modebits |chmod( -R)? ([ugoa]*-[rwx]*r[rwx]*|0?[0-3]?[0-7]?[0-7]) )
        prerequisite: POSIXPERM
        say: Windows does not keep the modes of files.
        unless: *not-windows
      - command: ^chmod( -R)? ([ugoa]*-w|0?[45][0-7][0-7])( |$)
        within: test_must_fail
        prerequisite: POSIXPERM
        say: Windows lets anyone write in a directory, whatever its mode.
        unless: *not-windows
      - command: ^chmod( -R)? ([ugoa]*[-+]x|0?[67][0-7][0-7])( |$)
        within: ^(?!.*(--chmod|test_chmod|--cacheinfo|file[mM]ode|#!)).*(100755|test (! )?-x |test_path_is_executable)
        prerequisite: POSIXPERM
        say: Windows has no executable bit, though `test_chmod` can set it in the index.
        unless: *not-windows
      - command: "^iconv "
        prerequisite: ICONV
        say: Not every system has iconv(1).
        unless: GETTEXT|LOCALE|lib-git-p4
    options:
      - command: ^mkdir( -\w+)* -\w*m
        say: "`mkdir -m` fails on Windows. Run `chmod` after `mkdir`."
        unless: *not-windows
      - command: ^sed( -\w+)* (-[nE]*i|--in-place)
        say: GNU and macOS read `sed -i` differently. Write to another file, and `mv` that.
      - command: ^sed( -\w+)* -[nE]*[rz]
        say: Only GNU has this option of `sed`. Keep to -E, -n, -e and -f.
      - command: ^(test_grep( !)?|grep)( -[^\Wef]+)* -[^\Wef]*P\w*( |$)
        say: macOS has no `grep -P`. Write the pattern for `grep -E`.
      - command: ^date( \S+)* (-d|--date)
        say: macOS has no `date -d`. Use `test-tool date`, or a fixed time.
      - command: ^touch( -\w+)* (-d (?!\d{4}-\d\d-\d\dT)|--date)
        say: On macOS, `touch -d` takes no free-form date. Use `test-tool chmtime`.
      - command: ^stat( -\w+)* (-c|--format|--printf)
        say: macOS has no `stat -c`. Use `test_file_size`, `test_modebits` or `test-tool chmtime --get`.
      - command: ^find .* -(f?printf|regextype|readable|writable|executable)( |$)
        say: Only GNU `find` has this. Print the names, and go on with `sed` or `test`.
      - command: ^find -(?![HLPEXdfsx]+ )
        say: On macOS, `find` needs a directory to start from. Write `find .`.
      - command: ^head -n ?-\d
        say: On macOS, `head` takes no negative count. Use `sed '$d'`.
      - command: ^(cp|mv|ln)( -\w+)* -[a-zA-Z]*[tTu]
        say: Only GNU has -t, -T and -u here. Name the destination last, in full.
      - command: ^ln( -\w+)* -\w*r
        say: Only GNU has `ln -r`. Spell the relative target out.
      - command: ^du( -\w+)* -\w*b
        say: Only GNU has `du -b`. Use `test_file_size`.
      - command: ^xargs( -\w+)* -[da]
        say: Only GNU `xargs` has -d and -a. Give it one name to a line, on its standard input.
      - command: ^(cat|chmod|comm|cp|cut|du|head|ln|ls|mkdir|mv|od|rm|rmdir|sed|tail|tee|touch|tr|wc)( -\w+)* --\w
        say: On macOS, this tool has no long options. Use the short one of POSIX.
      - command: ^(tac|shuf|nproc|timeout|md5sum|sha(1|256)sum)( |$)
        say: Only GNU systems are sure to have this program. Use `test-tool`, or what POSIX has.
      - command: ^(test_line_count|test_stdout_line_count|test \S+) [<>]( |$)
        say: "`<` and `>` compare text, and not every shell's `test` has them. For numbers, write -lt or -gt."
    names: { prerequisite: "!MINGW", unless: *not-windows }
    letterCase:
      { prerequisite: "!CASE_INSENSITIVE_FS", unless: "CASE_INSENSITIVE|REFTABLE|reftable|ignore[cC]ase" }
    refs:
      heads: ^git (branch|checkout -b|switch -c) (?!-)
      tags: ^(git tag|test_commit) (?!-)
    paths:
      lists: [PATH, GIT_ALTERNATE_OBJECT_DIRECTORIES, GIT_CEILING_DIRECTORIES, GITPERLLIB]
      ofShell: [PWD, TRASH_DIRECTORY]
      unless: *not-windows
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
    verbs: >-
      accept adapt add adjust allow always apply assert avoid bump call change check clarify clean clear
      complete convert correct cover create define delete demonstrate describe detect disable disallow do
      document don't drop eliminate enable enforce ensure exercise explain expose extend extract factor fix
      free generate get guard handle honor ignore implement improve include increase initialize inline
      introduce keep let make mark mention migrate modernize move only parse pass plug prefer prepare prevent
      print propagate provide read reduce refactor refuse reject release remove rename reorder replace report
      require respect retire return reuse rewrite run separate set show simplify skip sort split start stop
      store support suppress switch teach test tighten treat turn unify update use verify warn write
