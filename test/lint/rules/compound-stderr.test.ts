import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("compound-stderr");

flags(body("(\ncd a && git gc\n) 2>err &&\ntest_cmp expect err"), "2>err");
flags(body("{ git gc; } >out 2>&1 &&\ngrep a out"), ">out");
flags(helper("git gc", "check 2>err &&\ntest_must_be_empty err"), "check 2>err");
allows(body("(cd a && git gc 2>../err) && test_cmp expect err"));
allows(body("(git gc) 2>err && cat err"));
allows(body("(git gc) 2>&1 >out && test_cmp expect out"));
allows(body("(git gc) 2>err && git gc 2>err && test_cmp expect err"));
allows(body("test_must_fail git gc 2>err && test_cmp expect err"));
allows(`test_untraceable=yes\n${body("(git gc) 2>err && test_cmp expect err")}`);
