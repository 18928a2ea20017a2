import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("literal-oid");

const oid = "0123456789abcdef0123456789abcdef01234567";

flags(body(`git show ${oid}`), oid);
flags(`blob=${oid}${oid.slice(0, 24)}\n`, oid);
flags(body(`cat >expect <<-EOF\nfirst\n${oid} a\nEOF`), oid);
flags(body(`git update-ref a ${"0".repeat(40)}`), "update-ref", "git update-ref a $ZERO_OID");
allows(body(`git show ${oid}0 ${oid.slice(1)} ${oid.toUpperCase()} # ${oid}`));
allows(body(`test_oid_cache <<-EOF\nblob sha1:${oid}\nEOF`));
allows(body(`cat >input <<-EOF\n${oid}\nEOF`));
allows(body(`git show ${oid}`, "SHA1 'a test'"));
allows(body("true", `'as in ${oid}'`));
allows(`GIT_TEST_DEFAULT_HASH=sha1\n${body(`git show ${oid}`)}`);
allows(`if ! test_have_prereq SHA1; then skip_all=no; test_done; fi\n${body(`git show ${oid}`)}`);
allows(body(`echo "\\$Id: ${oid} \\$" >file`));
allows(body(`case $a in ${oid}) echo one ;; esac`));
allows(body(`nongit git show-index ${oid}`));
