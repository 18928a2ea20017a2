import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("undefined-prerequisite");

const needing = (names: string) => body("true", `${names} 'a'`);

flags(needing("SYMLINK"), "SYMLINK", "test_expect_success SYMLINKS 'a' '");
flags(needing("PERL,!MINGV"), "MINGV", "test_expect_success PERL,!MINGW 'a' '");
flags(needing("GPG"), "GPG");
flags("if test_have_prereq pipe\nthen :\nfi", "pipe", "if test_have_prereq PIPE");
flags(`# test_set_prereq OWN\n${needing("OWN")}`, "'a'");
allows(needing("PERL,!MINGW") + needing("$prereq") + needing('""'));
allows(`test_lazy_prereq OWN 'true'\n${needing("OWN")}`);
allows(body("a && test_set_prereq OWN") + needing("OWN"));
allows(`test_set_prereq "HAS_$name"\n${needing("HAS_A")}`);
allows(needing("GPG"), { sourced: "test_lazy_prereq GPG '\n\ttrue\n'\n" });
allows(needing("GPG"), { sourced: null });
allows(needing("GPG"), { role: "library" });
allows(needing("GPG"), { harness: "" });
