import { body, examplesOf } from "../../support/review.js";

const { flags, allows } = examplesOf("pwd-form");

flags(body('PATH="$(pwd)/bin:$PATH" git a'), "PATH", 'PATH="$PWD/bin:$PATH" git a');
flags(body('env PATH="$PATH:$(pwd)" git a'), "PATH", 'env PATH="$PATH:$PWD" git a');
flags(body('echo "$PWD/a" >expect'), "echo", 'echo "$(pwd)/a" >expect');
flags(body("cat >expect <<-EOF\none\nworktree $TRASH_DIRECTORY/a\nEOF"), "worktree");
allows(body('PATH="$PWD:$PATH" GIT_CEILING_DIRECTORIES="$(pwd)" URL="file://$(pwd)" git a'));
allows(body('echo "$(pwd)/a" >expect && echo "$PWD" >input && echo "file://$PWD" >expect'));
allows(body("cat >expect <<-\\EOF\n$PWD\nEOF") + body('echo "$PWD" >expect', "!MINGW 'a'"));
