import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("git-in-pipe");

flags(body("git log | grep x"), "git log");
flags(body("! git log | grep x"), "git log");
flags(body("echo x |\ngit cat-file --batch |\nsort"), "git cat-file");
flags(body("n=$(A=b test-tool x | wc -l)"), "test-tool");
flags(body("(\ncd a &&\ngit log\n) | sort"), "git log");
flags(body("test_must_fail git log 2>&1 | grep x"), "git log");
flags(helper("git log | sort"), "git log");
allows(body("echo x | git hash-object --stdin"));
allows(body("git log || echo x"));
allows(body('echo "git log | sort"'));
allows(body("echo $(git log) | sort"));
allows(body("{ git log; echo $? >status; } | true"));
allows(body("cat >x <<-EOF\n$(git log | sort)\nEOF"));
allows("check () {\ngit log | sort\n}\ntest_lazy_prereq X check");
flags(body("test-tool genzeros 9 | sort"), "genzeros");
allows(body("test-tool genzeros | head"));
