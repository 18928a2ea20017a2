import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("missing-prerequisite");

flags(body("ln -s a b &&\nln -sf c d"), "ln -s a");
flags(body("mkfifo in", "PERL 'a'"), "mkfifo");
flags(body("chmod a-r file"), "chmod");
flags(body("chmod -w dir &&\ntest_must_fail git gc"), "chmod");
flags(body("chmod +x a &&\ngit add a &&\ngit ls-files -s >out &&\ngrep 100755 out"), "chmod");
flags(body("echo a | iconv -t latin1"), "iconv");
flags(helper("ln -s a b") + body("check", "SYMLINKS 'b'"), "ln -s");
allows(
  body("ln -s a b", "PERL,SYMLINKS 'a'") + body("mkfifo a", "!MINGW 'a'") + body("ln -s a b", "$needs 'a'"),
);
allows(`check () {\n\tln -s a b\n}\n${body("check", "SYMLINKS 'a'")}`);
allows(body("if test_have_prereq SYMLINKS\nthen\nln -s a b\nfi"));
allows(body("ln -s a b || cp a b") + body("ln a b && chmod +x hook && ! test -h b"));
allows(`if ! test_have_prereq PIPE\nthen\nskip_all=none\ntest_done\nfi\n${body("mkfifo a")}`);
allows(`test_lazy_prereq LINKS 'ln -s a b'\n${body("ln -s a b", "LINKS 'a'")}`);
allows(`. ./lib-git-p4.sh\n${body("ln -s a b")}`);
allows(body("iconv -t latin1 a"), { harness: "test_set_prereq PIPE\n" });

const wrapped = (needs: string) => `test_expect_twice ${needs} 'a' '\nln -s a b\n'`;
const sourced = 'test_expect_twice () {\n\ttest_expect_success "$@"\n}\n';
flags(wrapped(""), "ln -s", undefined, { sourced });
allows(wrapped("SYMLINKS"), { sourced });
allows(wrapped(""));
