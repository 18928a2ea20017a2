# Any project with a copy of Git's harness, of whatever age.
extends: sharness
marks: [{ file: "{t,test,tests}/test-lib.sh", text: test_count }]

suite:
  # Until 2014 the harness refuses -x.
  verboseFlags: -v $(grep -qs want_trace test-lib.sh && echo -x)

editions:
  # Until 2010 it prints "* FAIL 2: title" in place of TAP.
  - marks: [{ file: t/test-lib.sh, text: &classic "FAIL $test_count" }]
    suite: { dialect: classic }
  - marks: [{ file: t/test-lib.sh }]
  - marks: [{ file: test/test-lib.sh, text: *classic }]
    suite: { dialect: classic, directory: test, scripts: &test [test/*.t, "test/t[0-9][0-9][0-9][0-9]-*.sh"] }
  - marks: [{ file: test/test-lib.sh }]
    suite: { directory: test, scripts: *test }
  - marks: [{ file: tests/test-lib.sh, text: *classic }]
    suite:
      { dialect: classic, directory: tests, scripts: &tests [tests/*.t, "tests/t[0-9][0-9][0-9][0-9]-*.sh"] }
  - marks: [{ file: tests/test-lib.sh }]
    suite: { directory: tests, scripts: *tests }
