import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("leftover-debug");

flags(body("git gc &&\ntest_pause"), "test_pause");
flags(body("debug git gc"), "debug");
flags(body("GIT_DEBUGGER=1 git gc"), "GIT_DEBUGGER");
flags(body("test_must_fail env GIT_DEBUGGER=gdb git gc"), "GIT_DEBUGGER");
allows(body("test_debug true && git gc --debug && echo test_pause"));
allows(body("test_pause", "'test_pause starts a shell'"));
allows(`debug () {\necho "$@"\n}\n${body("debug git gc")}`);
