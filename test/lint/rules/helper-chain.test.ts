import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("helper-chain");

flags(helper("\tgit add a\n\tgit commit"), "git add", "\tgit add a &&");
flags(helper("git add a &&\ngit commit\necho done"), "git commit", "git commit &&");
flags(helper("cat >a <<-EOF\nx\nEOF\ngit add a"), "cat", "cat >a <<-EOF &&");
flags(helper("(\ncd a\ngit add a\n)"), "cd a", "cd a &&");
flags(helper("v=$(git show)\ntest -n $v"), "v=", "v=$(git show) &&");
flags(helper("git add a; git commit"), "git add");
allows(helper("git add a &&\ngit commit"));
allows(helper("mkdir a\ntouch a/b"));
allows(helper("local v=$(git show)\ngit commit"));
allows(helper('test $# = 1 || BUG "one argument"\ngit commit'));
allows(helper("case $1 in\na) git add a\ngit add b ;;\nesac\ngit commit"));
allows(helper("git add a || return 1\ngit commit"));
allows(helper("git add a\nstatus=$?\ntest $status = 1"));
allows(helper("git add a\ngit commit", "test_when_finished check"));
allows(`check () {\ngit add a\n${body("true")}}`);
flags(helper("git add a\ngit show || echo none"), "git add");
allows(helper("git show >actual || {\ncat actual\nfalse\n}"));
allows(helper("grep -v x all >expect\ngit show"));
allows(helper("test_when_finished 'rm a'\ngit add a"));
