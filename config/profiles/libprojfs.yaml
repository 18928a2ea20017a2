upstream: https://github.com/github/libprojfs.git
trigger: [t/]
marks: [{ file: lib/projfs.c }, { file: t/test-lib.sh }]

build:
  # From Autoconf 2.70, ")dnl" joins two lines of configure into a syntax error.
  # "make check" with no tests builds the programs that the tests use.
  command: |
    if grep -qx ')dnl' configure.ac; then sed -i 's/^)dnl$/)/' configure.ac; fi
    test -f Makefile || { ./autogen.sh && ./configure --disable-static --disable-Werror; } || exit
    make -s -j"$JOBS" && make -s -j"$JOBS" -C t check TESTS=
  env: { CFLAGS: -O0 }
  typed: make && make -C t check TESTS=
  inert: [t/*.t, "t/t[0-9]*/**", t/test-lib*.sh, docs/**, "**/*.md"]
  incremental: ["**/*.{c,h}"]
  tools: { make: make, cc: gcc, autoconf: autoconf, automake: automake, libtoolize: libtool }
  headers: { fuse3/fuse.h: libfuse3-dev, attr/xattr.h: libattr1-dev }

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9]-*.t"]
  # The sandbox allows no mount, which is no fault of a patch.
  command: |
    if grep -q projfs_start "$SCRIPT" && ! test -w /dev/fuse
    then echo "1..0 # SKIP it needs a FUSE mount"
    else sh "./$SCRIPT" "$@"
    fi
  verboseFlags: -v -x
  typedFlags: [-v, -x]
  stopFlag: -i
  # libtool's wrappers may link again when they are first run.
  writesInTree: true
  notCode: &prose ["{docs,docker,.github}/**", "**/{*.md,COPYING,NOTICE,*.yml,.gitignore}"]

matrix:
  default: {}

select:
  harness: ["t/{test-lib,test-lib-functions}.sh"]
  fixtures: ^t/(t\d{3})/
  everything: ["{lib,include,m4}/**", "t/*.{c,h,sed}", "**/*.{am,ac,in}"]
  ignore: *prose

review:
  programs: [test_simple, test_handlers, test_fdtable]
