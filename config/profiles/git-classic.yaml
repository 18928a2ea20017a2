# Git up to 1.7.1, whose harness does not speak TAP.
extends: test-lib
upstream: https://github.com/git/git.git
branches: [master, maint, next, seen]
archive: https://lore.kernel.org/git
trigger: [t/]
marks: [{ file: git.c }, { file: git-compat-util.h }, { file: t/test-lib.sh, text: "FAIL $test_count" }]

build:
  # Today's compilers and OpenSSL refuse the C of those days.
  command: make -s -j"$JOBS" CFLAGS='-O0 -w -std=gnu89 -fcommon' NO_OPENSSL=1 NO_TCLTK=1
  typed: make CFLAGS='-std=gnu89 -fcommon' NO_OPENSSL=1 NO_TCLTK=1
  tools: { make: make, cc: gcc, perl: perl, curl-config: libcurl4-openssl-dev }
  headers: { zlib.h: zlib1g-dev, expat.h: libexpat1-dev }

suite: { dialect: classic, onPath: [], notCode: &prose [Documentation/**, README, INSTALL] }

select:
  fixtures: ^t/(t\d{4})[/-]
  commands: ['^(?:builtin[-/]|git-)([a-z-]+)\.(?:c|sh|perl)$']
  everything: ["!(builtin-*|git-*.sh|git-*.perl)", "{compat,xdiff,templates,perl}/**"]
  ignore: *prose

review:
  programs: [git]

editions: []
