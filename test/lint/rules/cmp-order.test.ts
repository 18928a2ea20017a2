import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("cmp-order");

flags(body("test_cmp actual expect &&\ntrue"), "test_cmp", "test_cmp expect actual &&");
flags(body('test_cmp "actual" expected'), "test_cmp", 'test_cmp expected "actual"');
allows(body("test_cmp expect actual"));
allows(body("test_cmp out expect && test_cmp actual other"));
flags(body("test_cmp actual.err ../err_expect"), "test_cmp", "test_cmp ../err_expect actual.err");
allows(body("test_cmp actual unexpected && test_cmp actual/a expect/a"));
