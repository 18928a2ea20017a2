import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("must-fail-non-git");

flags(body("test_must_fail grep a b"), "grep", "! grep a b");
flags(body("test_must_fail p4 sync"), "p4", "! p4 sync");
flags(body("test_must_fail env A=b grep a b"), "grep");
flags(body("test_must_fail test_path_is_dir a"), "test_path_is_dir");
flags(body("test_must_fail test_cmp a b"), "test_cmp", "! test_cmp a b", { harness: "" });
allows(body("test_must_fail ok=sigpipe env A=b nongit git show"));
allows(body("test_must_fail __git_complete x && test_must_fail test_terminal git show"));
allows(body('test_must_fail "$@" && test_must_fail $command'));
allows(body("! test_must_fail grep a b"));
allows(body("test_must_fail own_wrapper"), { harness: "" });
