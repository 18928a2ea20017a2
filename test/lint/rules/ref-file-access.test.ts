import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("ref-file-access");

const access = body("rm .git/refs/heads/a");

flags(access, "rm");
flags(body("echo $oid >a/.git/refs/tags/b"), "echo");
flags(body("test_line_count = 1 .git/logs/HEAD"), "logs");
flags(body("grep main .git/packed-refs"), "grep");
allows(body("git update-ref refs/heads/a HEAD"));
allows(body('grep "cannot lock .git/refs/heads/a" err && grep .git/packed-refs err'));
allows(body("rm .git/refs/heads/a", "REFFILES 'a test'"));
allows(body("git init --ref-format=files a && rm a/.git/packed-refs"));
allows(`check () {\nrm .git/packed-refs\n}\n${body("check", "REFFILES 'a test'")}`);
allows(`if test_have_prereq REFFILES\nthen\n${access}fi\n`);
allows(`GIT_TEST_DEFAULT_REF_FORMAT=files\n${access}`);
