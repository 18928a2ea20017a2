import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("unportable-tool");

flags(body("find . -print0 | xargs -n 1 -0 rm"), "xargs");
flags(body("to=$(readlink a)"), "readlink", "to=$(test_readlink a)");
flags(body("readlink a"), "readlink", undefined, { harness: "" });
flags(body("readlink -f a"), "readlink");
flags(body("tar xf a.tar"), "tar", '"$TAR" xf a.tar');
flags('test_expect_success a "\ntar xf a.tar\n"', "tar");
allows(body('"$TAR" xf a.tar && git archive --format tar HEAD'));
allows(body("xargs perl -0 -e 1"));
allows(body("write_script hook <<-\\EOF\nreadlink a\nEOF"));
