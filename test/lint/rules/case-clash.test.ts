import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("case-clash");

flags(body("echo a >file &&\necho b >FILE"), "FILE");
flags(body("git branch topic &&\ngit checkout -b Topic"), "Topic");
flags(body("test_commit A &&\ngit tag a"), "git tag");
allows(body("echo a >file && echo b >>file && git branch FILE && git tag File"));
allows(body("echo a >file && rm file && echo b >FILE"));
allows(body("echo a >file && (cd sub && echo b >FILE)"));
allows(body("echo a >file && echo b >FILE", "!CASE_INSENSITIVE_FS 'a'"));
