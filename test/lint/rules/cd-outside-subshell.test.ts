import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("cd-outside-subshell");

const wanders = body("cd a &&\ngit gc &&\ncd ..");

flags(wanders, "cd a");
flags(body("cd a &&\ngit gc"), "cd a");
flags(wanders, "cd a", undefined, { base: body("(cd b && git gc)") });
allows(wanders, { base: wanders + wanders });
allows(body("(cd a && git gc) && v=$(cd a && pwd)"));
allows(body('test_when_finished "cd .." && cd a'));
allows(body("git init a && cd a", "setup"));
allows(helper("cd a", "(check)"));
allows(wanders.repeat(3));
allows(body('cd "$D" && git gc'));
allows(body("mv .git inside && cd inside"));
