# The Linux jobs of .github/workflows/main.yml that run no test script.
ciJobs:
  untestedPlatforms: [Windows, macOS]

  tools:
    make: { packages: make }
    gcc: { packages: gcc }
    perl: { packages: perl, probe: 'perl -e ''print "perl $^V\n"''' }
    git: { packages: git }
    clang: { packages: clang }
    gcc-multilib:
      packages: gcc-multilib
      probe: printf '#include <%s.h>\n' errno stdio | gcc -m32 -E -xc - >/dev/null && gcc --version
    sparse: { packages: sparse }
    spatch: { packages: coccinelle }
    objdump: { packages: binutils }
    meson: { packages: meson pkgconf }
    ninja: { packages: ninja-build }
    libFuzzer:
      packages: clang libclang-rt-dev llvm g++
      probe: |
        echo 'extern "C" int LLVMFuzzerTestOneInput() { return 0; }' |
          clang++ -fsanitize=fuzzer -xc++ -o fuzzer - && clang++ --version
    apache2: { packages: apache2, probe: apache2 -v, tests: the web server tests }
    gpg: { packages: gnupg, tests: the signature tests }
    gpgsm: { packages: gpgsm, tests: the X.509 signature tests }
    ssh-keygen: { packages: openssh-client, probe: ssh -V, tests: the SSH signature tests }
    svn:
      {
        packages: subversion libsvn-perl,
        probe: perl -MSVN::Core -e 1 && svn --version,
        tests: the git-svn tests,
      }

  prelude: |
    export FILES="$*" FOCUS
    # A status of 126 says that the job has no verdict.
    copy_tree () {
      cp -R --preserve=timestamps,links . "$TMPDIR/tree" && cd "$TMPDIR/tree" || exit 126
    }
    # Much cheaper than a copy. The Makefile's lists of sources leave out links, so the files given are copied.
    link_tree () {
      cp -Rs "$PWD/." "$TMPDIR/tree" &&
      { test $# = 0 || cp -R --parents --remove-destination -- "$@" "$TMPDIR/tree"; } &&
      cd "$TMPDIR/tree" || exit 126
    }
    # Takes rules for the target "chosen", and then make's arguments. The Makefile knows which files are built, and how.
    # With computed dependencies, an object waits only for its own generated headers. No later run would read them.
    make_chosen () {
      printf '%s\n' "$1" >chosen.mak && shift &&
      make -s -k -r -O -j"$JOBS" -o GIT-VERSION-FILE -f Makefile -f chosen.mak \
        DEVELOPER=1 NO_RUST=1 COMPUTE_HEADER_DEPENDENCIES=yes missing_dep_dirs= dep_args= "$@" chosen
    }
    make_objects () {
      link_tree
      make_chosen 'chosen: $(filter $(OBJECTS),$(patsubst %.c,%.o,$(value FILES)))' "$@"
    }
    # Shows a failed build's log as a compiler's errors. Takes the file to name when the log names none.
    explain_build () {
      # The machine ran short of something, or lacks a program.
      grep -E 'Killed|No space left|internal compiler error|out of memory|frontend command failed' "$TMPDIR/log" && exit 126
      grep -E 'Cannot allocate memory|Resource temporarily unavailable|[Cc]annot fork|\] Error 127' "$TMPDIR/log" && exit 126
      linker='undefined reference|multiple definition'
      sed -E "s,^(.* )?$TMPDIR/tree/(build/\.\./)?([^ :]+:[0-9]+):(\([^ ]*\):)? ($linker),\3: error: \5," \
        "$TMPDIR/log" >"$TMPDIR/errors"
      cat "$TMPDIR/errors"
      # The linker has no line for a use in data, and "collect2: error:" names no file.
      grep -qE '^[^/ ][^ :]*\.[ch](:[0-9]+)+: (fatal )?error: ' "$TMPDIR/errors" ||
        { grep -oE "($linker).*" "$TMPDIR/log" || grep -E 'error: |^FAILED: |\*\*\* ' "$TMPDIR/log"; } | sed "s,^,$1: error: ,;q"
      exit 1
    }
    meson_setup () {
      copy_tree
      # No page is built, so the programs that would do it need only be found.
      mkdir "$TMPDIR/bin" && PATH=$PATH:$TMPDIR/bin
      for name in asciidoc xmlto xsltproc; do ln -s /bin/true "$TMPDIR/bin/$name"; done
      grep -q "^option('fuzzers'," meson_options.txt && set -- "$@" -Dfuzzers=true
      grep -q "^option('rust'," meson_options.txt && set -- "$@" -Drust=disabled
      # Left to choose, Meson adds ccache, whose cache would be thrown away.
      CC=gcc meson setup build --fatal-meson-warnings --warnlevel 2 --werror --wrap-mode nofallback \
        -Ddebug=false -Dc_args=-g1 "$@" >"$TMPDIR/log" 2>&1 || {
        tail -n 20 "$TMPDIR/log"
        # What this machine lacks is no fault of the series.
        grep -v 'does not exist' "$TMPDIR/log" | grep -qE 'ERROR: .*(Dependency|Program|library|header|Meson version)' && exit 126
        sed -nE 's,^([^ :]+:[0-9]+):[0-9]+: ERROR: ,\1: error: meson setup fails: ,p
          s,^ERROR: ,meson.build: error: meson setup fails: ,p' "$TMPDIR/log"
        exit 1
      }
      cd build && generated=$(ninja -t targets all | sed -n 's/^\([^ :]*\.h\): CUSTOM_COMMAND.*/\1/p')
    }

  jobs:
    O2:
      needs: &makefile { file: Makefile, text: "$(OBJECTS): " }
      tools: [make, gcc]
      # Ubuntu's compiler, which CI has, fortifies by default.
      command: make_objects CC=gcc CFLAGS='-O2 -D_FORTIFY_SOURCE=2'
      typed: make DEVELOPER=1 CC=gcc CFLAGS='-O2 -D_FORTIFY_SOURCE=2' "$@"
      typedSuffix: .o
      format: compiler
      files: &sources ["**/*.c"]
      users:
        of: &headers ["**/*.h"]
        # Macros, functions, members and variables, but not parameters or types.
        names: &declared '(?<=^#\s*define\s+)\w+|\b[A-Za-z_]\w*(?=[(;[]|\)\(|:\s*\d)'
        max: 4
      watch: &warnings [config.mak.dev]
      reads: &build [Makefile, config.mak.*]
      maxFiles: 60
      # Each release of gcc has its own false alarms of these kinds.
      advice: -Werror=(stringop-overread|dangling-pointer)
      messages: [{ match: (.+), say: "With -O2, gcc says: $1" }]

    clang:
      needs: *makefile
      tools: [make, clang]
      wrapsCompiler: true
      command: make_objects CC=clang CFLAGS='-fsyntax-only -ferror-limit=0'
      typed: make DEVELOPER=1 CC=clang "$@"
      typedSuffix: .o
      format: compiler
      files: *sources
      users: { of: *headers, names: *declared, max: 10 }
      watch: *warnings
      reads: *build
      messages: [{ match: (.+), say: "clang says: $1" }]

    32-bit:
      needs: *makefile
      tools: [make, gcc-multilib]
      wrapsCompiler: true
      # The headers of curl and OpenSSL are in the 64-bit directory, and serve both.
      command: make_objects CC='gcc -m32' CFLAGS="-fsyntax-only -idirafter /usr/include/$(gcc -print-multiarch)"
      typed: make DEVELOPER=1 CC="gcc -m32 -idirafter /usr/include/$(gcc -print-multiarch)" "$@"
      typedSuffix: .o
      format: compiler
      files: *sources
      users: { of: *headers, names: *declared, max: 30 }
      watch: *warnings
      reads: *build
      messages: [{ match: (.+), say: "For 32 bits, gcc says: $1" }]

    sparse:
      needs: { file: Makefile, text: "$(SP_OBJ): " }
      tools: [make, gcc, sparse]
      # The object's prerequisites are the generated headers that a file needs. The object itself is not needed.
      command: |
        link_tree
        make_chosen 'chosen: $(filter $(SP_OBJ),$(patsubst %.c,%.sp,$(value FILES)))
        $(OBJECTS): private CC = :' GENERATED_H=
      typed: make DEVELOPER=1 "$@"
      typedSuffix: .sp
      format: compiler
      files: *sources
      users: { of: *headers, names: *declared, max: 6 }
      reads: *build
      messages: [{ match: (.+), say: "sparse says: $1" }]

    hdr-check:
      needs: { file: Makefile, text: "hdr-check:" }
      tools: [make, gcc]
      command: |
        link_tree "$@"
        case "$FILES" in *unit-tests/*) set -- ;; *) set -- GENERATED_H= ;; esac
        make_chosen 'chosen: $(filter $(HCO),$(patsubst %.h,%.hco,$(value FILES)))' CFLAGS=-O0 "$@"
      typed: make DEVELOPER=1 "$@"
      typedSuffix: .hco
      format: compiler
      files: *headers
      users: { of: *headers, max: 30 }
      reads: *build
      messages: [{ match: (.+), say: "The header does not compile on its own: $1" }]

    assertions:
      needs: { file: ci/check-unsafe-assertions.sh }
      tools: [make, gcc, objdump]
      # The symbol is left in an object where the optimiser cannot drop an assert()'s expression.
      command: |
        make_objects CC=gcc CFLAGS='-O2 -g1' DEVOPTS=no-error CHECK_ASSERTION_SIDE_EFFECTS=1 || exit 126
        for file; do test ! -f "${file%.c}.o" || objdump -dlr "${file%.c}.o"; done |
          awk -v top="$PWD/" 'index($1, top) == 1 { place = substr($1, length(top) + 1) }
            /R_.*not_supposed_to_survive/ { print place ": assert"; bad = 1 } END { exit bad }'
      typed: ci/check-unsafe-assertions.sh
      # CI learns of it from the linker, and does not link the fuzzers.
      files: ["{,!(oss-fuzz)/**/}*.c"]
      onLines: \bassert\s*\(
      messages:
        - {
            match: assert,
            say: The compiler cannot tell that this assert() has no side effect. Write ASSERT().,
          }

    coccinelle:
      needs: { file: Makefile, text: "SPATCH_INCLUDE_FLAGS" }
      tools: [make, spatch]
      command: |
        link_tree "$@"
        make_chosen 'checked = $(COCCI_SOURCES) $(filter-out $(THIRD_PARTY_SOURCES) compat/% reftable/%,$(LIB_H))
        chosen: ; $(file >flags,$(SPATCH_INCLUDE_FLAGS))$(file >chosen,$(filter $(checked),$(value FILES)))' || exit 126
        cat $(ls */coccinelle/*.cocci | grep -v pending) >all.cocci || exit 126
        spatch="spatch --very-quiet --sp-file all.cocci $(cat flags) --include-headers-for-types"
        mkdir sources && : >candidates
        for file in $(cat chosen); do
          # Most of spatch's time goes into functions that did not change, so they are emptied.
          awk -v file="$file" 'BEGIN { n = split(ENVIRON["FOCUS"], word)
              for (i = 1; i < n; i += 3) if (word[i] == file) { some = 1; for (l = word[i + 1] + 0; l <= word[i + 2] + 0; l++) focus[l] } }
            { text[NR] = $0; if (NR in focus) keep = 1 }
            /^[{][ \t]*$/ && text[NR - 1] ~ /[)][ \t]*$/ { body = NR }
            /^[}]/ { if (some && body && !keep) for (l = body + 1; l < NR; l++) if (text[l] !~ /^# *(if|el|endif)/) text[l] = ""
              body = keep = 0 }
            END { for (l = 1; l <= NR; l++) print text[l] }' "$file" >trimmed && mv trimmed "$file"
          case $file in *.c) cp --parents "$file" sources ;; *) echo "$file" >>candidates ;; esac
        done
        # One process reads the headers once for all files, but may see more of them than CI does. So it only sifts.
        if test -n "$(ls sources)"; then
          $spatch -I . -I t/helper -I t/unit-tests -j "$JOBS" --patch sources --dir sources >sifted || exit 126
          sed -n 's,^--- a/\([^[:space:]]*\.c\).*,\1,p' sifted >>candidates
        fi
        xargs -r -P "$JOBS" -n 1 sh -c "$spatch"' --patch . "$0" >"$0.patch"' <candidates || exit 126
        ! sed 's/$/.patch/' candidates | xargs -r cat | grep ^
      typed: >-
        dir=$(echo */coccinelle/) && cat $(ls "$dir"*.cocci | grep -v pending) >all.cocci &&
        ! spatch --very-quiet --all-includes -I compat -I ewah -I refs -I sha256 -I trace2 -I xdiff
        --sp-file all.cocci --patch . "$@" | grep ^
      format: diff
      message: One of the tree's Coccinelle rules rewrites this, so "make coccicheck" fails.
      files: ["**/*.{c,h}"]
      users:
        of: ["*/coccinelle/!(*.pending).cocci"]
        # The words of what a rule matches, not of what it writes.
        names: '(?<=^[- \t].*)\b[A-Za-z_]\w{3,}'
        max: 200
      reads: *build
      maxFiles: 250

    doc-lint:
      directory: Documentation
      needs: { file: Documentation/Makefile, text: .build/lint-docs/ }
      tools: [make, perl]
      command: |
        cd .. && link_tree && cd Documentation
        make_chosen 'checks = $(foreach list,$(filter LINT_DOCS_%,$(.VARIABLES)),$($(list)))
        chosen: $(filter $(foreach page,$(basename $(value FILES)),.build/lint-docs/%/$(page).ok),$(checks))' \
          -o doc.dep -o ../GIT-VERSION-FILE -o GIT-EXCLUDED-PROGRAMS >"$TMPDIR/log" 2>&1 && exit
        sed -E "/^[^ ]+:[0-9]+:\t'/d; s/, shown with 'HERE' below:\$//; s/^error: //" "$TMPDIR/log"
        exit 1
      typed: make -k -C Documentation lint-docs
      files: ["Documentation/{,config/,includes/,howto/}*.{adoc,txt}"]
      watch: [Documentation/lint-*.perl, Documentation/Makefile]
      # A page that goes takes the target of links with it.
      watchNames: ["Documentation/git*.{adoc,txt}"]
      maxFiles: 1000

    doc-lists:
      needs: { file: Documentation/Makefile, text: "lint-docs-fsck-msgids:" }
      tools: [make, perl]
      command: |
        link_tree
        targets=$(sed -nE 's/^(lint-docs-(fsck-msgids|manpages|meson)):.*/\1/p' Documentation/Makefile)
        make -s -k -C Documentation -o doc.dep $targets >"$TMPDIR/log" 2>&1
        status=$?
        make -s check-builtins >>"$TMPDIR/log" 2>&1 && test $status = 0 && exit
        at () {
          line=$(grep -n -m1 -F -e "$2" "$1" | cut -d: -f1)
          printf '%s\n' "$1:${line:+$line:} $3"
        }
        ids=$(echo Documentation/fsck-msgids.*)
        while read -r said; do
          first=${said%% *} last=${said##* }
          case $said in
          "no doc: "*) at Makefile "${last#git-}." "$last has no manual page. Add one in Documentation/." ;;
          "no link: "*) at Makefile "${last#git-}." "$last is not in command-list.txt. Add it there." ;;
          "removed but listed: "*) at command-list.txt "$last " "$last is listed, but the Makefile does not build it." ;;
          "removed but documented: "*) at "$(echo Documentation/"$last".*)" "$last" "The Makefile does not build $last." ;;
          *" is builtin but "*) at Makefile "builtin/$first.o" "$said." ;;
          *" not explained in doc.") at fsck.h "FUNC($(echo "$first" | sed 's/[A-Z]/_&/g' | tr a-z A-Z)," "$first is not explained in $ids." ;;
          *" in doc" | *" in fsck.h" | *" defined twice" | *" severity "*) at "$ids" "\`$first\`" "$said" ;;
          +git*.adoc) at "Documentation/${said#+}" "" "Documentation/meson.build does not list ${said#+}. Add it there." ;;
          -git*.adoc) at Documentation/meson.build "${said#-}" "${said#-} is listed, but there is no such page." ;;
          *) printf '%s\n' "$said" ;;
          esac
        done <"$TMPDIR/log"
        exit 1
      typed: make -k check-builtins check-docs
      watch:
        - "{command-list.txt,fsck.h}"
        - Documentation/{fsck-msgids.*,meson.build,lint-manpages.sh,lint-fsck-msgids.perl}
      watchNames: ["Documentation/git*.{adoc,txt}", builtin/*.c, "git-*.{sh,perl,py}"]
      reads: [Makefile, git.c, Documentation/Makefile]

    whitespace:
      needs: { file: .gitattributes, text: whitespace= }
      tools: [git]
      # The tree's attributes say what is an error. To a new repository, every line is an added one.
      command: |
        export GIT_DIR="$TMPDIR/repository" GIT_WORK_TREE="$PWD" GIT_LITERAL_PATHSPECS=1
        git init -q && git add -N -f -- "$@" || exit 126
        git -c core.quotePath=false diff --check
      typed: git log --check --oneline "$BASE".. -- "$@"
      files: ["**"]
      # All that can be an error: blanks at the end, spaces in an indent, a conflict marker, the file's last line.
      onLines: '[ \t\r]$| \t|^\t* {8}|^[<=>|]{7}|(\n\n|[^\n])(?![^])'
      eachPatch: true
      maxFiles: 1000
      advice: .
      messages: [{ match: '(.+?)\.?$', say: 'git log --check complains of "$1".' }]

    directional-formatting:
      needs: { file: ci/check-directional-formatting.bash }
      command: '! LC_ALL=C grep -HnaoP ''\xe2(\x80[\xaa-\xae]|\x81[\xa6-\xa9])'' -- "$@"'
      typed: ci/check-directional-formatting.bash
      files: ["**/!(*.po)"]
      onLines: '[\u202a-\u202e\u2066-\u2069]'
      messages:
        - { match: ., say: This line has a Unicode character that changes the direction of text. Remove it. }

    meson-lists:
      needs: &meson { file: meson.build, text: "project('git'" }
      tools: [perl]
      command: |
        find . -name meson.build ! -path './contrib/*' | perl -e '
          sub lines { open my $in, "<", shift or return; <$in> }
          sub fault { print "@_\n"; $bad = 1 }
          my $make = join "", map { lines $_ } qw(Makefile config.mak.uname);
          for my $list (map { s,^\./|\n,,gr } <STDIN>) {
            my ($dir, $line) = ($list =~ s/meson.build$//r, 0);
            for (lines $list) {
              $line++;
              s/#.*//s;
              $listed{"$dir$_"} = 1 for /\x27([\w.\/-]+)\x27/g;
              my ($source, $stem) = /^\s*\x27((?:[\w.-]+\/)*([\w.-]+)\.c)\x27,\s*$/ or next;
              my $kind = "$dir$source" =~ /^(oss-fuzz|t\/unit-tests)/ ? " That leaves a test out." : "";
              if (!-e "$dir$source") { fault "$list:$line: $dir$source is listed, but there is no such file." }
              elsif ($make !~ /[\s\/]\Q$stem\E(\.o)?\s/) { fault "$list:$line: The Makefile does not list $dir$source. Add it there.$kind" }
            }
          }
          my %dirs = (TEST_BUILTINS_OBJS => "t/helper/", TEST_PROGRAMS_NEED_X => "t/helper/",
            CLAR_TEST_SUITES => "t/unit-tests/", UNIT_TEST_PROGRAMS => "t/unit-tests/",
            map { $_ => "" } qw(LIB_OBJS BUILTIN_OBJS PROGRAM_OBJS XDIFF_OBJS REFTABLE_OBJS FUZZ_OBJS SCRIPT_SH SCRIPT_PERL SCRIPT_LIB));
          my $line = 0;
          for (lines "Makefile") {
            $line++;
            my ($variable, $name) = /^(\w+) \+= ([\w.\/-]+)$/ or next;
            exists $dirs{$variable} or next;
            my $source = $dirs{$variable} . ($variable =~ /^SCRIPT/ ? $name : $name =~ s/(\.o)?$/.c/r);
            my $list = ($source =~ /^(t\/helper\/|t\/|oss-fuzz\/)/ ? $1 : "") . "meson.build";
            my $kind = $source =~ /^(oss-fuzz|t\/unit-tests)/ ? " That leaves a test out." : "";
            fault "Makefile:$line: $list does not list $source. Add it there.$kind" if -e $source && -e $list && !$listed{$source};
          }
          exit $bad'
      typed: meson setup build && meson compile -C build
      watch: [Makefile, "{,t/,t/helper/,oss-fuzz/}meson.build"]
      watchNames: *sources
      advice: leaves a test out

    meson:
      needs: *meson
      tools: [gcc, meson, ninja]
      # A file that includes a generated header must build first of all, or a whole build is a race.
      command: |
        meson_setup -Ddocs=html,man
        for header in $generated; do
          for source in $(cd .. && grep -rlF --include='*.c' "#include \"${header##*/}\"" . | sed 's,^\./,../,'); do
            grep -qF "\"file\": \"$source\"" compile_commands.json || continue
            rm -f $generated
            ninja "$source^" >>"$TMPDIR/log" 2>&1 || failed=1
          done
        done
        test -z "$failed" || explain_build meson.build
      typed: meson setup build --fatal-meson-warnings -Ddocs=html && ninja -C build ../"$@"^
      format: compiler
      watch: ["**/meson.build", "{meson_options.txt,meson.options}", "{,tools/}generate-*.sh"]
      watchNames:
        - Documentation/{,howto/,technical/}*
        - "{*.{sh,perl,py},{templates,mergetools,perl,gitweb,tools}/**,po/*.po}"
      reads: *sources
      fatal: meson setup fails
      messages: [{ match: "^(?!meson setup)(.+)", say: "Meson cannot build this file first: $1" }]
      cheap: false

    meson-build:
      needs: *meson
      tools: [gcc, meson, ninja]
      # A fault that a cheap job has found would cost a whole build for each step of the bisection.
      after: [O2, meson-lists, meson]
      wrapsCompiler: true
      command: |
        meson_setup
        { ninja $generated && ninja -j"$JOBS"; } >"$TMPDIR/log" 2>&1 || explain_build meson.build
      typed: meson setup build --warnlevel 2 --werror && meson compile -C build
      format: compiler
      watch: ["{,t/helper/,oss-fuzz/}meson.build", "{meson_options.txt,meson.options}"]
      reads: ["**/*.{c,h}", "**/meson.build"]
      fatal: .
      messages: [{ match: "^(?!meson setup)(.+)", say: "The build with Meson fails: $1" }]
      cheap: false

    fuzzers:
      needs: { file: ci/run-build-and-minimal-fuzzers.sh }
      tools: [make, gcc, libFuzzer]
      built: true
      # CI's "-runs=1" tries these two inputs. With nothing to explore, the plain build's objects will do.
      command: |
        built_in=$PWD && copy_tree
        make_chosen 'chosen: fuzz-all' -o GIT-CFLAGS -o GIT-PREFIX -o GIT-USER-AGENT CFLAGS=-g1 \
          NO_RUST=$(command -v cargo >/dev/null || echo 1) FUZZ_CXX=clang++ FUZZ_CXXFLAGS= \
          LIB_FUZZING_ENGINE=-fsanitize=fuzzer >"$TMPDIR/log" 2>&1 || explain_build Makefile
        : >empty && echo >newline
        for source in oss-fuzz/fuzz-*.c; do
          fuzzer=${source%.c}
          test -x "$fuzzer" && grep -qw -e "${fuzzer#*/fuzz-}" ci/run-build-and-minimal-fuzzers.sh || continue
          "$fuzzer" empty newline >"$TMPDIR/log" 2>&1 && continue
          cat "$TMPDIR/log"
          grep -q '^Running: ' "$TMPDIR/log" && grep -q '^SUMMARY: ' "$TMPDIR/log" || exit 126
          place=$(sed -nE "/usage\.c/d; s,^ +#[0-9]+ .* ($built_in|$PWD)/(\./)?([^ :]+:[0-9]+).*,\3,p" "$TMPDIR/log" | head -n 1)
          why=$(sed -nE 's/^(BUG: |fatal: )/&/p; s/^SUMMARY: [^:]*: (SEGV|[^/(]*).*/\1/p' "$TMPDIR/log" | head -n 1)
          echo "${place:-$source}: error: ${fuzzer#*/} crashes on its first input: $why"
          failed=1
        done
        test -z "$failed"
      typed: >-
        make CFLAGS='-O0 -g1' FUZZ_CXX=clang++ FUZZ_CXXFLAGS= LIB_FUZZING_ENGINE=-fsanitize=fuzzer fuzz-all &&
        : >empty && echo >newline && (for f in oss-fuzz/fuzz-*.c; do "${f%.c}" empty newline || exit; done)
      format: compiler
      watch:
        - "{oss-fuzz/*.{c,h},ci/run-build-and-minimal-fuzzers.sh}"
        - "{attr,commit-graph,config,credential,date,packfile,repository,url,common-*}.{c,h}"
        - reftable/{blocksource,table,reader}.c
      reads: ["**/*.{c,h}", Makefile]
      fatal: ^The fuzzers do not build
      messages: [{ match: "^(?!fuzz-\\S+ crashes)(.+)", say: "The fuzzers do not build: $1" }]
      cheap: false
