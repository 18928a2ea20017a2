import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("self-comparison");

flags(
  body("echo a >expect &&\ngit log >actual &&\ntest_cmp actual actual"),
  "test_cmp",
  "test_cmp expect actual",
);
flags(
  body("echo a >expect &&\ngit log >out &&\ntest_cmp expect ./expect"),
  "test_cmp",
  "test_cmp expect out",
);
flags(body("test_cmp_rev HEAD HEAD"), "test_cmp_rev");
flags(body('test "$old" = $old'), "$old");
flags(helper('test_cmp "$1" "$1"'), "test_cmp");
allows(body("test_cmp expect actual && test_cmp a/file b/file"));
allows(body('test "$(next_id)" = "$(next_id)" && test 1 = 1'));
allows(body("git diff a a && ! test_cmp a a"));
allows(`test_expect_success a "test_cmp $one $other"`);
