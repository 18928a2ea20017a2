import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("unquoted-tilde");

flags(body("grep ~$oid actual"), "grep", 'grep "~$oid" actual');
allows(body('grep "~$oid" actual && git show HEAD~$n && ls ~/a ~$USER ~$name/a'));
