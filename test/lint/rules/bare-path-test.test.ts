import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("bare-path-test");

flags(body("test -f a &&\ntrue"), "test -f", "test_path_is_file a &&");
flags(body('(cd b && test -d "a b")'), "test -d", '(cd b && test_path_is_dir "a b")');
flags(body("[ -e a ]"), "-e", "test_path_exists a");
flags(body("test ! -e a"), "-e", "test_path_is_missing a");
flags(body("! test -e a"), "-e", "test_path_is_missing a");
flags(helper("git gc &&\ntest -f a"), "test -f", "test_path_is_file a");
allows(body("if test -f a; then rm a; fi"));
allows(body("while test ! -e a; do sleep 1; done"));
allows(body("test -d a || mkdir a"));
allows(body("test -f a || test -f b"));
allows(body("test -f a && rm a || echo none"));
allows(body("test -f a -a -f b && test -s a"));
allows(body("test_path_is_file a && ! test -d a"));
allows(body("test -f .git/refs/heads/main"));
allows(helper("test -f a", "if check; then rm a; fi"));
allows("test_lazy_prereq A 'test -f a'");
allows(body("test -f a"), { harness: "" });
