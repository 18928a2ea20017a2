import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("unread-expectation");

const written = body("echo a >expect &&\ngit log >actual");
const compared = "echo b >expect &&\ntest_cmp expect actual";

flags(written, "echo a");
flags(written + body(compared), "echo a");
flags(body(`echo a >expect &&\n${compared}`), "echo a");
flags(written + body(`(\ncd sub &&\n${compared}\n)`), "echo a");
flags(body('test_when_finished "rm expect" &&\necho a >expect'), "echo a");
flags(body("echo a >expect.err &&\ntest_cmp expect actual"), "echo a");
flags(`cat >expected <<EOF\na\nEOF\n${body("git log >actual")}`, "cat");

allows(written + body("test_cmp expect actual"));
allows(written + body(compared, "PERL 'may be skipped'") + body("test_cmp expect actual"));
allows(written + body(`(\ncd sub &&\n${compared} &&\ntest_cmp ../expect actual\n)`));
allows(body("echo a >expect &&\nif b; then echo c >expect; fi &&\nsort <expect"));
allows(body("echo a >expect &&\necho $(cat expect) >expect &&\ngrep -f expect out"));
allows(body("echo a >expect &&\ncheck"), {
  sourced: "check () {\n\tinner\n}\ninner () {\n\ttest_cmp expect out\n}\n",
});
allows(`check () {\n\ttest_cmp "expect.$1" out\n}\n${body("echo a >expect.one &&\ncheck one")}`);
allows(body('echo a >expect-graph &&\ntest_cmp "$name-graph" actual'));
allows(body("write_script hook <<EOF &&\ncmp expect out\nEOF\necho a >expect &&\ngit commit"));
allows(body('test_when_finished "test_cmp expect out" &&\necho a >expect'));
allows(body("file=expect &&\necho a >expect &&\ncat $file"));
allows(body(">expect &&\ngit status &&\necho a >unexpected"));
allows(written, { sourced: null });
allows(written, { role: "library" });
