upstream: https://github.com/git/git.git
branches: [master, maint, next, seen]
archive: https://lore.kernel.org/git
trigger: [t/]
marks: [{ file: git.c }, { file: t/test-lib.sh }]

build:
  # -O0 builds in half the time, and the scripts run about as fast.
  command: |
    command -v cargo >/dev/null || export NO_RUST=1
    make -s -j"$JOBS" CFLAGS=-O0
  env: { DEVELOPER: "1", NO_TCLTK: "1" }
  typedStrict: make DEVELOPER=1
  inert:
    - t/*.{sh,pl,perl}
    - "{t/README,t/Makefile,Documentation/Makefile}"
    - t/{t[0-9]*,lib-*,perf,interop,chainlint,greplint,oid-info}/**
    - "**/meson.build"
    - Documentation/RelNotes/**
    - "{ci,.github}/**"
  tools: { make: make, cc: gcc, perl: perl, msgfmt: gettext, curl-config: libcurl4-openssl-dev }
  headers: { zlib.h: zlib1g-dev, expat.h: libexpat1-dev, openssl/ssl.h: libssl-dev }

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9][0-9]-*.sh"]
  programs: [t/unit-tests/bin/*]
  # With a log, the script runs itself again under tee, and only this file has its true exit status.
  command: |
    sh "./$SCRIPT" "$@" && exit
    status=$?
    read -r inner 2>/dev/null <"$OUT/test-results/$NAME.exit" && test "$inner" != 0 && exit "$inner"
    exit $status
  flags: --verbose-log -x --root="$TMPDIR"
  log: $OUT/test-results/$NAME.out
  env:
    TEST_OUTPUT_DIRECTORY_OVERRIDE: $OUT
    GIT_TEST_EXT_CHAIN_LINT: "0" # chainlint.pl runs once, as a linter
  envFrom:
    - { file: ci/run-build-and-tests.sh, arm: linux-*, names: ^GIT_TEST_ }
  typedFlags: [-v, -x]
  stopFlag: -i
  notCode:
    - "{Documentation,ci,.github,po}/**"
    - "**/{Makefile,meson.build,CMakeLists.txt,README*,*.md,*.adoc,.gitignore,.gitattributes}"

matrix:
  default: {}
  sha256:
    env: { GIT_TEST_DEFAULT_HASH: sha256 }
    needs: { file: t/test-lib.sh, text: GIT_TEST_DEFAULT_HASH }
  reftable:
    env: { GIT_TEST_DEFAULT_REF_FORMAT: reftable }
    needs: { file: ci/run-build-and-tests.sh, text: GIT_TEST_DEFAULT_REF_FORMAT }
  test-vars:
    envFrom:
      - { file: ci/run-build-and-tests.sh, arm: linux-TEST-vars, names: ^GIT_TEST_ }
    needs: { file: ci/run-build-and-tests.sh, text: linux-TEST-vars }
  leaks:
    default: false
    sanitizer: true
    buildEnv: { SANITIZE: leak }
    envFrom:
      - { file: ci/lib.sh, arm: linux-leaks, names: ^GIT_TEST_ }
  breaking-changes:
    default: false
    buildEnv: { WITH_BREAKING_CHANGES: YesPlease }
    needs: { file: Makefile, text: WITH_BREAKING_CHANGES }
  fail-prereqs:
    default: false
    env: { GIT_TEST_FAIL_PREREQS: "true" }
    needs: { file: t/test-lib.sh, text: GIT_TEST_FAIL_PREREQS }

select:
  harness: [t/test-lib*.sh]
  harnessTests: [t/t0000-basic.sh]
  fixtures: ^t/(t\d{4})[/-]
  helpers:
    - { program: test-tool, sources: ["t/helper/*.[ch]"], table: t/helper/test-tool.c }
  units:
    - { source: '^t/unit-tests/t-([\w-]+)\.c$', program: t/unit-tests/bin/t-$1 }
    # clar's suites had no prefix at first.
    - source: ^t/unit-tests/(?!lib-|test-lib\.|unit-test\.)(?:u-)?([\w-]+)\.c$
      program: t/unit-tests/bin/unit-tests
  unitSupport: [t/unit-tests/**]
  commands:
    - ^builtin/([\w-]+?)(?:--\w+)?\.c$
    - ^git-([\w-]+?)(?:--\w+)?\.(?:sh|perl|py)$
    - ^(?!git[.-])([\w-]+)\.[ch]$
    - ^(reftable|trace2|gitweb|mergetools|negotiator|odb)/
    - ^refs/(reftable)-
    - ^(refs)/
    - ^x(diff)/
    - ^compat/(fsmonitor|simple-ipc)/
    - ^perl/Git/(SVN)\b
    - ^(perl)/
    # Failing those, the first word: merge-ort.c, diffcore-rename.c.
    - ^(?:builtin/)?(?!git[.-])([a-z\d]+?)(?:core)?-[\w-]+\.[ch]$
  aliases:
    midx: [multi-pack]
    packfile: [pack]
    sequencer: [rebase, cherry-pick, revert]
    wt-status: [status]
  readers:
    - files: ["Documentation/git-*.{adoc,txt}"]
      scripts: [t/t0450-*]
    # The build makes lists of commands, variables and hooks from these.
    - files: ["Documentation/{*config,config/**/*,githooks}.{adoc,txt}", command-list.txt]
      scripts: ["t/t*-{help,completion,bugreport,hook}.sh"]
    - files: [templates/**]
      scripts: ["t/t*-{init,hook,bugreport}.sh"]
    - files: [po/is.po]
      scripts: [t/t*-gettext-*]
    - files: [contrib/completion/git-completion.bash]
      scripts: [t/t*-completion.sh]
    - files: [contrib/completion/git-prompt.sh]
      scripts: [t/t*-bash-prompt.sh]
  unrun: ["t/{perf,interop}/**"]
  ignore:
    - "{Documentation,ci,.github,po}/**"
    - "**/{Makefile,meson.build,README*,.gitignore,.gitattributes}"
    - "{INSTALL,COPYING,RelNotes,.*}"
    - t/helper/*.sh
    - t/{chainlint,greplint,valgrind}/**
    - t/{chainlint*,greplint*,lib-shell-parser,check-non-portable-shell}.pl

coverage:
  build: |
    command -v cargo >/dev/null || export NO_RUST=1
    # A warning that only instrumented code gets is nobody's fault.
    make -s -j"$JOBS" DEVELOPER= CFLAGS="$COVERAGE_CFLAGS" LDFLAGS="$COVERAGE_LDFLAGS"
  # The wrappers cost a fifth of the time, and reach no C.
  flags: --root="$TMPDIR" --no-chain-lint --no-bin-wrappers
  commands:
    - { source: '^(git-[\w-]+)\.(?:sh|perl|py)$', programs: $1 }
    - source: ^git-sh-(?:setup|i18n)\.sh$
      programs: git-(submodule|filter-branch|mergetool|difftool--helper|merge-(octopus|one-file|resolve)|quiltimport|request-pull|web--browse)
    - { source: '^(?:git-mergetool--lib\.sh$|mergetools/)', programs: git-(mergetool|difftool--helper) }
    - { source: ^perl/(?!Git/SVN), programs: git-(send-email|svn|cvs\w+) }
  buildFiles:
    - "{Makefile,shared.mak,config.mak.uname,GIT-VERSION-GEN,*.in,Cargo.toml,build.rs}"
    - "{tools/,}generate-*.sh"
    - "{bin-wrappers/*,wrap-for-bin.sh}"
  listing: '^\s*(#.*|[A-Z_]*(OBJS|SUITES|PROGRAMS|BUILT_INS|SOURCES) \+= \S+)?$'
  unsure:
    - "{compat,contrib,oss-fuzz,t}/**"
    - "{http*,remote-curl,git-curl-compat,imap-send,daemon,gpg-interface,gettext,fsmonitor*}.[ch]"
    - builtin/{fsmonitor--daemon,verify-commit,verify-tag}.c

# Each stands for a target of t/Makefile, and has the same files.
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
  non-portable-shell:
    directory: t
    needs: { file: t/Makefile, text: check-non-portable-shell.pl }
    command: perl check-non-portable-shell.pl "$@"
    typed: make -C t test-lint-shell-syntax
    files: [t/*.sh, *perf]
    # It learns from its arguments which names are shell functions.
    context: ["t/{test-lib*,lib-*,*-tests}.sh"]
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
    command: |
      for file; do
        for other in "${file%%-*}"-*.sh; do
          test "$other" = "$file" || { printf '%s: %s\n' "$file" "$other"; bad=1; }
        done
      done
      exit ${bad:-0}
    typed: make -C t test-lint-duplicates
    files: [*scripts, *perf]
    messages:
      - { match: (.+), say: t/$1 has the same number. Take one that is free. }
  executable:
    directory: t
    needs: { file: t/Makefile, text: "test-lint-executable:" }
    command: |
      for file; do
        test -x "$file" || { printf '%s: mode\n' "$file"; bad=1; }
      done
      exit ${bad:-0}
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
    command: |
      mkdir -p "$TMPDIR/meson" && top=$(mktemp -d "$TMPDIR/meson/XXXXXX") && mkdir "$top/t" &&
      ln -s "$PWD"/../*.mak* "$top" && ln -s "$PWD"/* "$top/t" || exit
      LC_ALL=C make -s -C "$top/t" check-meson >"$top/out" 2>&1 && exit
      awk '/^(---|\+\+\+) / { next }
        /^[-+]/ { name = substr($0, 2); seen[name] = seen[name] substr($0, 1, 1); next }
        { print }
        END { for (name in seen) print "meson.build: " seen[name] " " name }' "$top/out"
      exit 1
    typed: make -C t check-meson
    watch: [t/meson.build, t/Makefile, *scripts, t/unit-tests/*.c]
    messages:
      - { match: '^\+ (.*)', say: '$1 is not listed. Add the line "  ''$1''," in sorted order.' }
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
    message: chainlint.pl does not print what t/chainlint/*.expect says. Mend the one or the other.
    watch: [t/chainlint*.pl, t/lib-shell-parser.pl, t/chainlint/**]
  greplint-self-test:
    directory: t
    needs: { file: t/Makefile, text: "check-greplint:" }
    command: make -s check-greplint TEST_OUTPUT_DIRECTORY="$TMPDIR"
    typed: make -C t check-greplint
    format: status
    message: greplint.pl does not print what t/greplint/*.expect says. Mend the one or the other.
    watch: [t/greplint*.pl, t/lib-shell-parser.pl, t/greplint/**]

review:
  programs: [git, test-tool, scalar]
  sets: [general, git]
