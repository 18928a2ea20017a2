import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("git-outside-test");

const tests = body("true");

flags(`git init a\n${tests}`, "git init");
flags(`${tests}head=$(git rev-parse HEAD)\n`, "head=");
flags(`for i in 1 2\ndo\ngit tag $i\ndone\n${tests}`, "git tag");
allows(helper("git init a"));
allows(`test_lazy_prereq A 'git frob'\n${tests}`);
allows(`if git frob; then test_set_prereq A; fi\ngit frob && test_set_prereq B\n${tests}`);
allows(`empty=$(git hash-object --stdin </dev/null)\ntest-tool genzeros 9 >zeros\n${tests}`);
allows(`cat >expect <<EOF\n$(git rev-parse HEAD)\nEOF\n${tests}`);
allows(`test_begin_subtest "a title"\ngit gc\ntest_expect_success true\n`);
allows(`git init a\n${tests}`, { role: "library" });
allows(`short=$(git rev-parse --short "$empty")\n${tests}`);
