import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("git-in-substitution");

flags(body('test a = "$(git show)"'), "git show");
flags(body("test -z `git show`"), "git show");
flags(body('[ "$(cd a && git show)" != b ]'), "git show");
flags(body("test a = \\\n$(git show)"), "git show");
flags(body("for i in 1 2; do test $(git show) = a || return 1; done"), "git show");
allows(body("v=$(git show) && test $v = a"));
allows(body("git reset $(git rev-parse HEAD)"));
allows(body("cat >expect <<-EOF\n$(git show)\nEOF"));
allows(body('test -f "$(git rev-parse --git-path x)"'));
allows(body('if test "$(git config a.b)" = c; then :; fi'));
allows(body('test a = "$(git show | sort)"'));
