import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("ignored-git-status");

flags(body("git gc || :"), "git gc", "test_might_fail git gc");
flags(body("{ git gc 2>err || true; } &&\ntrue"), "git gc", "test_might_fail git gc 2>err &&");
flags(body("(cd a && git gc || :)"), "git gc", "(cd a && test_might_fail git gc)");
allows(body("rm a || :"));
allows(body("git gc || return 1"));
allows(body('test_when_finished "git gc || :"'));
allows(helper("git gc || :", "test_when_finished check"));
allows(body("git gc || :"), { harness: "" });
