upstream: https://git.notmuchmail.org/git/notmuch
branches: [master, release]
archive: https://yhetil.org/notmuch
trigger: [test/]
marks: [{ file: notmuch.c }, { file: test/test-lib.sh, text: test_begin_subtest }]

build:
  command: |
    test -f Makefile.config || ./configure --without-docs --without-api-docs --without-desktop || exit
    # With the release's version, which is the same in every commit.
    make -s -j"$JOBS" IS_GIT=no all test-binaries
  # The suite checks for debugging symbols, and needs them for gdb.
  env: { CFLAGS: -g -O0, CXXFLAGS: -g -O0 }
  typed: ./configure && make all test-binaries
  inert: ["test/*.{sh,el,py}", test/*.expected-output/**, test/README, NEWS, "{devel,debian,doc}/**"]
  incremental: ["*.c", "{lib,util}/*.{c,cc}"]
  tools:
    make: make
    cc: gcc
    c++: g++
    pkg-config: pkg-config
    xapian-config: libxapian-dev
    gpg: gnupg
    gpgsm: gpgsm
    python3: python3
  headers: { talloc.h: libtalloc-dev, zlib.h: zlib1g-dev }

suite:
  directory: test
  scripts: ["test/T[0-9][0-9][0-9]-*.sh"]
  shell: bash
  dialect: notmuch
  counts: test-results/$NAME
  stopFlag: -i
  writesInTree: true
  notCode: &prose
    - "{doc,devel,debian,packaging,contrib,completion,vim}/**"
    - "**/{README*,NEWS,INSTALL,AUTHORS,COPYING*,.gitignore,.mailmap}"

matrix:
  default: {}

select:
  harness: ["test/{test-lib,test-lib-common,test-vars,export-dirs}.sh"]
  harnessTests: [test/T000-basic.sh]
  commands:
    - ^notmuch-([a-z]+)\.(?:c|py)$
    - ^(emacs)/
    - ^bindings/(python|ruby)
    - ^sprinter-(\w+)\.c$
    - ^(parse-time)-string/
    - ^(hooks|tag)(?:-util)?\.[ch]$
    - ^command-line-(arguments)\.[ch]$
  aliases:
    arguments: [command-line-args]
    tag: [tagging]
    config: [libconfig]
    search: [address, excludes]
    show: [multipart, raw, json, sexp, text]
  # Every command goes through these.
  everything:
    - "{lib,util,compat}/**"
    - "{notmuch,notmuch-client-init,notmuch-time,mime-node,query-string,status,debugger,gmime-filter-reply}.c"
    - "{*.h,configure,Makefile*}"
  unrun: [performance-test/**]
  ignore: *prose

review:
  programs: [notmuch]
