import { body, examplesOf, helper } from "../../support/review.js";

const { flags, allows } = examplesOf("bare-unset");

flags(body("unset A B &&\ngit gc"), "unset", "sane_unset A B &&");
flags(helper("git gc &&\nunset A"), "unset", "sane_unset A");
allows("unset A\n");
allows(helper("unset A\ngit gc"));
allows(body("{ unset A || :; } && git config unset a.b"));
allows(body("unset A &&\ngit gc"), { harness: "" });
