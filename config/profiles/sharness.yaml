# Any project whose tests use sharness, installed or as a copy in the tree.
trigger: [t/, test/, tests/]
marks: [{ file: "{t,test,tests}/*.{t,sh}", text: sharness.sh }]

build:
  # -o keeps a first target such as "all: doc test" from making the manual or running the tests.
  command: |
    test ! -f Makefile ||
    make -s -j"$JOBS" -o test -o check -o prove -o install -o doc -o docs -o man -o html -o info
  typed: test ! -f Makefile || make
  inert: ["{t,test,tests}/*.{t,sh}"]
  tools: { make: make }

suite:
  directory: t
  scripts: [t/*.t, "t/t[0-9][0-9][0-9][0-9]-*.sh"]
  # sharness 1.0 refuses -x.
  verboseFlags: -v $(grep -qs want_trace sharness.sh && echo -x)
  typedFlags: [-v]
  stopFlag: -i
  writesInTree: true
  onPath: ["*", bin/*]
  notCode: &prose ["{doc,docs,.github}/**", "**/{README*,NEWS*,COPYING*,LICENSE*,*.md,.gitignore}"]

matrix:
  default: {}

select:
  harness: ["**/{sharness.sh,test-lib*.sh}", "**/{lib-sharness,sharness.d}/*.sh"]
  everything: ["*", "(?!t/|test/|tests/)*/**"]
  ignore: *prose

review:
  harness: ["{,../}sharness.sh", "{,../}lib-sharness/*.sh", sharness.d/*.sh, test-lib*.sh]
  # What every release has, for a sharness that is installed outside the tree.
  helpers: [test_cmp, test_must_fail, test_might_fail, test_expect_code, test_when_finished]

editions:
  - marks: [{ file: "t/*.{t,sh}", text: sharness.sh }]
  - marks: [{ file: "test/*.{t,sh}", text: sharness.sh }]
    suite: { directory: test, scripts: [test/*.t, "test/t[0-9][0-9][0-9][0-9]-*.sh"] }
  - marks: [{ file: "tests/*.{t,sh}", text: sharness.sh }]
    suite: { directory: tests, scripts: [tests/*.t, "tests/t[0-9][0-9][0-9][0-9]-*.sh"] }
