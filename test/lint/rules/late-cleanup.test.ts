import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("late-cleanup");

flags(body("git init d &&\ngit -C d gc &&\nrm -rf d"), "rm -rf");
flags(body("git config a.b c &&\ngit gc &&\ngit config --unset a.b"), "--unset");
allows(body("rm -rf d &&\ngit init d"));
allows(body('test_when_finished "rm -rf d" &&\ngit init d'));
allows(body("rm -rf a &&\nrm -rf d"));
allows(body("git init d &&\nrm -rf d/.git/hooks", "setup"));
allows(body("git gc &&\n(cd a && rm -rf d)"));
allows(body("git gc &&\ngit config --unset a.b"));
allows(body("git config a.b c &&\ntest_must_fail git config --unset a.b"));
allows(body("git init d &&\nrm -rf d"), { harness: "" });
allows(body("git config a.b c &&\nrm -rf .git/logs"));
allows(body("git add . &&\nrm -rf path?"));
