import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("unportable-name");

flags(body("echo a >aux.c &&\ngit add ."), "aux.c");
flags(body('touch "what?" &&\ngit add "what?"'), "touch");
flags(body("mkdir a:b &&\ngit init a:b"), "mkdir");
flags(body('cp a "dir/b " &&\ngit add "dir/b "'), "cp");
allows(body("echo a >auxiliary.c && mkdir -p ../a/. && touch -t 12:00 b && cp a* dir && echo >/dev/null"));
allows(body('echo a >"${file:-a}" && git add "${file:-a}"'));
allows(body("echo a >aux.c", "!MINGW 'a'") + body("mkdir a:b && git init a:b", "FUNNYNAMES 'a'"));
