import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("negated-path-helper");

flags(body("! test_path_is_dir a &&\ntrue"), "is_dir", "test_path_is_missing a &&");
flags(body("! test_path_exists a"), "exists", "test_path_is_missing a");
flags(body("! test_path_is_missing a"), "missing", "test_path_exists a");
allows(body("test_path_is_dir a"));
allows(body("test_path_exists a && ! test_path_is_dir a"));
allows(body("! test_path_is_dir a", "'test_path_is_dir refuses a file'"));
