import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("silent-count");

flags(body("test $(wc -l <f) = 3"), "wc", "test_line_count = 3 f");
flags(body('test 3 -lt "$(cat f | wc -l)" &&\ntrue'), "wc", "test_line_count -gt 3 f &&");
flags(body("test $(grep a f | wc -l) -eq 3"), "wc");
allows(body("test $(wc -c <f) = 3"));
allows(body("n=$(wc -l <f)"));
allows(body("if test $(wc -l <f) = 3; then :; fi"));
allows(body("test $(git log | wc -l) = 3"));
allows(body("test $(wc -l <f) = 3"), { harness: "" });
