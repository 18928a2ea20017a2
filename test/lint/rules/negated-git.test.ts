import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("negated-git");

flags(body("\t! git show x &&\n\ttrue"), "! git", "\ttest_must_fail git show x &&");
flags(body("! A=b test-tool x"), "! A=b", "test_must_fail env A=b test-tool x");
flags(body("! env A=b scalar x"), "! env", "test_must_fail env A=b scalar x");
flags(helper("! git show"), "! git", "test_must_fail git show");
allows(body("! grep git file"));
allows(body("! git log | grep x"));
allows(body("if ! git show; then echo no; fi"));
allows(body("! test_must_fail git show"));
allows(body("write_script hook <<-\\EOF\n! git show\nEOF"));
allows("test_lazy_prereq OLD '! git frob'");
allows(body("! git show"), { harness: "" });
