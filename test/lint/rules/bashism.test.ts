import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("bashism");

flags(body("[[ -n $a ]]"), "[[");
flags("function check {\n:\n}\n", "function", "check () {");
flags("function check() {\n:\n}\n", "function", "check () {");
flags("newline=$'\\n'\n", "newline");
flags("source ./lib-a.sh\n", "source", ". ./lib-a.sh");
flags(body("git gc &>out &&\ntrue"), "&>", "git gc >out 2>&1 &&");
flags(body("cat <<<a"), "<<<");
flags(body("diff <(sort a) b"), "diff");
allows(body('grep "[[:space:]]" source && echo function'));
allows("grep 'a$' b\n");
allows("#!/usr/bin/env bash\n[[ -n $a ]]\n");
allows(". ./lib-bash.sh\n[[ -n $a ]]\n");
allows(body("write_script a bash <<-\\EOF\n[[ -n $a ]]\nEOF"));
