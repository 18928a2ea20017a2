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
    - ^(?:lib/)?(?!git[.-]|builtin\.h)([\w-]+)\.[ch]$
    - ^(?:lib/)?(reftable|trace2|gitweb|mergetools|negotiator|odb)/
    - ^(?:lib/)?refs/(reftable)-
    - ^(?:lib/)?(refs)/
    - ^(?:lib/)?x(diff)/
    - ^(?:lib/)?compat/(fsmonitor|simple-ipc)/
    - ^perl/Git/(SVN)\b
    - ^(perl)/
    - ^src/(\w+)\.rs$
    # Failing those, the first word: merge-ort.c, diffcore-rename.c.
    - ^(?:builtin/|lib/)?(?!git[.-])([a-z\d]+?)(?:core)?-[\w-]+\.[ch]$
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
    # These loop over every command.
    - files: [git.c, "{,lib/}builtin.h", command-list.txt]
      scripts: [t/t0012-*, t/t0450-*, t/t1517-*]
    - files: ["{builtin/,lib/,}*.[ch]"]
      near: 'usage\w*\[\] *=|#\s*define \w*USAGE|N_\("git '
      scripts: [t/t0012-*, t/t0450-*]
    # Scripts source what the build makes of these.
    - files: [git-sh-i18n.sh]
      scripts: [t/t*-gettext-*, t/t*-cd-to-toplevel.sh]
    - files: [git-sh-setup.sh]
      scripts: ["t/t*-{cd-to-toplevel,filter-branch,request-pull,submodule-basic}.sh"]
    - files: [templates/**]
      scripts: ["t/t*-{init,hook,bugreport}.sh"]
    - files: [po/is.po]
      scripts: [t/t*-gettext-*]
    - files: [contrib/completion/git-completion.bash]
      scripts: [t/t*-completion.sh]
    - files: [contrib/completion/git-prompt.sh]
      scripts: [t/t*-bash-prompt.sh]
  machineSkips:
    - ^missing (,?!?(MINGW|WINDOWS|CYGWIN|MACOS|NATIVE_CRLF|SYMLINKS\w*|CASE_INSENSITIVE_FS|UTF8_NFD_TO_NFC|EXPENSIVE\w*|SANITY|NOT_ROOT|SUDO|SANITIZE_\w+|SHA1|DEFAULT_REPO_FORMAT|REFFILES|REFTABLE|WITH_BREAKING_CHANGES|RUST|FAIL_PREREQS|LONG_IS_64BIT|SIZE_T_IS_64BIT|JGIT|TTY|\w+_LOCALE))+( of |$)
  unrun: ["t/{perf,interop}/**"]
  ignore:
    - "{Documentation,ci,.github,po}/**"
    - "**/{Makefile,meson.build,README*,.gitignore,.gitattributes}"
    - "{INSTALL,COPYING,RelNotes,.*,*.md}"
    - t/helper/*.sh
    - t/{chainlint,greplint,valgrind}/**
    - t/{chainlint*,greplint*,lib-shell-parser,check-non-portable-shell}.pl

coverage:
  build: { program: programs/coverage-build.sh, with: [programs/build-features.sh] }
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
    - "{compat,lib/compat,contrib,oss-fuzz,t}/**"
    - "{,lib/}{http*,remote-curl,git-curl-compat,imap-send,daemon,gpg-interface,gettext,fsmonitor*}.[ch]"
    - builtin/{fsmonitor--daemon,verify-commit,verify-tag}.c
