# The jobs of Git's CI that run no test script.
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
    mingw-w64:
      packages: gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev
      probe: echo '#include <zlib.h>' | x86_64-w64-mingw32-gcc -E -xc - >/dev/null && x86_64-w64-mingw32-gcc --version
    Rust:
      packages: cargo
      probe: cargo --version && rustc --version
      when: [{ files: ["**/*.{c,h}"], near: WITH_RUST }]
    rustfmt: { packages: rustfmt, probe: cargo fmt --version }
    clippy: { packages: rust-clippy, probe: cargo clippy --version }
    PCRE2:
      packages: libpcre2-dev
      probe: pcre2-config --version
      tests: the tests of Perl's regular expressions
      when: [{ files: ["**/*.{c,h}"], near: LIBPCRE2|pcre2_ }]
    xgettext: { packages: gettext }
    asciidoc: { packages: asciidoc-base, probe: echo a | asciidoc - >/dev/null && asciidoc --version }
    xmlto: { packages: xmlto docbook-xsl }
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
    codespell: { packages: codespell, tests: the advice on spelling }
    busybox: { packages: busybox, probe: busybox --help, tests: trying new tests with other tools }
    zsh: { packages: zsh, tests: trying new tests in another shell }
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

  # For each job of Git's workflows, the variants, linters and jobs that stand in for it, or why none does.
  workflows:
    files: [".github/workflows/*.{yml,yaml}"]
    nameKey: jobname
    jobs:
      "{linux-gcc,linux-gcc-default,pedantic}": [default, O2, main-branch, unignored]
      "{linux-sha256,linux-clang}": [sha256, clang, const]
      linux-reftable: [reftable, clang, const]
      linux-TEST-vars: [test-vars, test-vars-build]
      linux-breaking-changes: [breaking-changes, O2, fortify, const, unignored, contrib, expensive]
      linux-leaks: [leaks]
      linux-reftable-leaks: [reftable-leaks]
      linux-asan-ubsan: [asan-ubsan]
      "{linux-meson,fedora-breaking-changes-meson}": [meson, meson-lists, meson-build, rust-tests]
      linux32: [32-bit]
      windows-build: [windows]
      fuzz-smoke-test: [fuzzers]
      static-analysis: [coccinelle, hdr-check, check-pot, assertions, directional-formatting]
      rust-analysis: [rust-fmt, rust-clippy]
      sparse: [sparse]
      documentation: [doc-build, doc-lint, doc-lists]
      check-whitespace: [whitespace]
      "{linux-musl,linux-musl-meson}": It needs another C library.
      "{almalinux-8,debian-11,debian-12}": It needs the compiler and libraries of an older system.
      "{windows-test,windows-meson-build,windows-meson-test,vs-build,vs-test}": It needs Windows.
      osx-*: It needs macOS.
      check-style: It never fails the workflow.
      coverity: It needs an account with a service.
      git-po-helper: It checks only translations, with a program that Debian lacks.
      ci-config: It checks nothing.

  prelude: { program: programs/ci/prelude.sh }

  jobs:
    O2:
      needs: &makefile { file: Makefile, text: "$(OBJECTS): " }
      tools: [make, gcc]
      # Ubuntu's compiler, which CI has, fortifies by default.
      command: make_objects CC=gcc CFLAGS='-O2 -D_FORTIFY_SOURCE=3'
      typed: make DEVELOPER=1 CC=gcc CFLAGS='-O2 -D_FORTIFY_SOURCE=3' "$@"
      typedSuffix: .o
      format: compiler
      compiles: true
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
      advice: &unsure -Werror=(stringop-overread|dangling-pointer)
      messages: [{ match: (.+), say: "With -O2, gcc says: $1" }]

    clang:
      needs: *makefile
      tools: [make, clang]
      wrapsCompiler: true
      command: make_objects CC=clang CFLAGS='-fsyntax-only -ferror-limit=0'
      typed: make DEVELOPER=1 CC=clang "$@"
      typedSuffix: .o
      format: compiler
      compiles: true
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
      compiles: true
      files: *sources
      users: { of: *headers, names: *declared, max: 30 }
      watch: *warnings
      reads: *build
      messages: [{ match: (.+), say: "For 32 bits, gcc says: $1" }]

    windows:
      needs: { file: config.mak.uname, text: MINGW64 }
      tools: [make, mingw-w64]
      command: { program: programs/ci/windows.sh }
      typed: >-
        make DEVELOPER=1 CFLAGS=-O2 CC=x86_64-w64-mingw32-gcc uname_S=MINGW MSYSTEM=MINGW64 MINGW_PREFIX=/mingw64
        MINGW_CHOST=x86_64-w64-mingw32 NO_CURL=1 NO_OPENSSL=1 NO_EXPAT=1 NO_GETTEXT=1 NO_ICONV=1 USE_LIBPCRE= "$@"
      typedSuffix: .o
      format: compiler
      compiles: true
      files: *sources
      users: { of: *headers, names: *declared, max: 6 }
      watch: *warnings
      reads: *build
      maxFiles: 60
      advice: *unsure
      messages: [{ match: (.+), say: "For Windows, gcc says: $1" }]
      cheap: 2

    const:
      # That image has the newest glibc.
      needs: { file: .github/workflows/main.yml, text: "ubuntu:rolling" }
      tools: [make, gcc]
      wrapsCompiler: true
      command: { program: programs/ci/const.sh, with: [programs/ci/keep-const.h] }
      typed: >-
        dir=$(mktemp -d) && { printf '#include_next <string.h>\n#include <stdlib.h>\n';
        for f in memchr strchr strpbrk strrchr strstr; do echo "#define $f(s, ...) (1 ? $f(s, __VA_ARGS__) : (s))"; done;
        echo '#define bsearch(k, s, ...) (1 ? bsearch(k, s, __VA_ARGS__) : (s))'; } >"$dir/string.h" &&
        make DEVELOPER=1 CFLAGS="-isystem $dir" "$@"
      typedSuffix: .o
      format: compiler
      files: *sources
      users: { of: *headers, names: *declared, max: 30 }
      reads: *build
      messages:
        [{ match: (.+), say: "With glibc 2.43, where strchr() and its kin keep a const, gcc says: $1" }]
      cheap: 5

    sparse:
      needs: { file: Makefile, text: "$(SP_OBJ): " }
      tools: [make, gcc, sparse]
      command: { program: programs/ci/sparse.sh }
      typed: make DEVELOPER=1 "$@"
      typedSuffix: .sp
      format: compiler
      compiles: true
      files: *sources
      users: { of: *headers, names: *declared, max: 6 }
      reads: *build
      messages: [{ match: (.+), say: "sparse says: $1" }]

    hdr-check:
      needs: { file: Makefile, text: "$(HCO): " }
      tools: [make, gcc]
      command: { program: programs/ci/hdr-check.sh }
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
      command: { program: programs/ci/assertions.sh }
      typed: ci/check-unsafe-assertions.sh
      # CI learns of it from the linker, and does not link the fuzzers.
      files: ["{,!(oss-fuzz)/**/}*.c"]
      onLines: \bassert\s*\([^;]*
      messages:
        - {
            match: assert,
            say: The compiler cannot tell that this assert() has no side effect. Write ASSERT().,
          }

    coccinelle:
      needs: { file: Makefile, text: "SPATCH_INCLUDE_FLAGS" }
      tools: [make, spatch]
      command: { program: programs/ci/coccinelle.sh, with: [programs/ci/keep-changed.awk] }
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

    check-pot:
      needs: { file: Makefile, text: "check-pot:" }
      tools: [make, xgettext]
      command: { program: programs/ci/check-pot.sh }
      typed: make check-pot
      files: ["**/*.{c,h}", "*.{sh,perl}"]
      onLines: '[^\x00-\x7f]|_\(|__n?\b|gettext|TRANSLATORS|\\(x[89a-fA-F]|[23][0-7]{2})'
      reads: *build
      maxFiles: 1000
      messages: [{ match: (.+), say: "The messages cannot be extracted for translators: $1" }]

    unignored:
      needs: { file: ci/lib.sh, text: check_unignored_build_artifacts }
      tools: [git]
      built: true
      command: { program: programs/ci/unignored.sh }
      typed: make && ! git ls-files --others --exclude-standard | grep ^
      watch: ["{,t/,templates/}Makefile", shared.mak, "**/.gitignore"]
      cheap: false

    rust-clippy:
      needs: &rust { file: ci/run-rust-checks.sh }
      tools: [Rust, clippy]
      command: { program: programs/ci/rust-clippy.sh }
      typed: cargo clippy --all-targets --all-features -- -Dwarnings
      format: compiler
      watch: &crate ["src/**/*.rs", build.rs, Cargo.toml]
      messages: [{ match: (.+), say: "Clippy says: $1" }]
      cheap: false

    rust-fmt:
      needs: *rust
      tools: [Rust, rustfmt]
      command: { program: programs/ci/rust-fmt.sh }
      typed: cargo fmt --all --check
      watch: *crate

    rust-tests:
      needs: *rust
      tools: [Rust, gcc]
      after: [rust-clippy]
      # The tests are linked with libgit.a.
      built: true
      command:
        {
          program: programs/ci/rust-tests.sh,
          with: [programs/build-features.sh, programs/ci/rust-failures.awk],
        }
      typed: make && cargo test
      format: compiler
      watch: ["src/**/*.rs", build.rs, Cargo.toml, "{,lib/}{hash,csum-file}.[ch]"]
      reads: ["**/*.{c,h}", Makefile]
      fatal: ^The Rust tests do not build
      messages: [{ match: "^(?!The Rust test)(.+)", say: "The Rust tests do not build: $1" }]
      cheap: false

    doc-build:
      directory: Documentation
      needs: { file: ci/test-documentation.sh }
      tools: [make, perl, asciidoc, xmlto]
      command:
        { program: programs/ci/doc-build.sh, with: [programs/ci/choose-pages.pl, programs/ci/doc-errors.pl] }
      typed: >-
        page="$@" && make -k -C Documentation -W "$page" MAN_FILTER="$page" HTML_FILTER="${page%.*}.html" 2>&1 |
        (! grep -E 'asciidoc:|error :|^Error: |No rule|\] Error')
      format: compiler
      files:
        &pages [
          "Documentation/{,config/,includes/,howto/,mergetools/,technical/}*.{adoc,txt}",
          Documentation/SubmittingPatches,
        ]
      users: { of: *pages, max: 10 }
      maxFiles: 30
      messages: [{ match: (.+), say: "The page does not build cleanly: $1" }]
      cheap: false

    doc-lint:
      directory: Documentation
      needs: { file: Documentation/Makefile, text: .build/lint-docs/ }
      tools: [make, perl]
      command: { program: programs/ci/doc-lint.sh }
      typed: make -k -C Documentation lint-docs
      files: ["Documentation/{,config/,includes/,howto/}*.{adoc,txt}"]
      watch: [Documentation/lint-*.perl, Documentation/Makefile]
      # A page that goes takes the target of links with it.
      watchNames: ["Documentation/git*.{adoc,txt}"]
      maxFiles: 1000

    doc-lists:
      needs: { file: Documentation/Makefile, text: "lint-docs-fsck-msgids:" }
      tools: [make, perl]
      command: { program: programs/ci/doc-lists.sh }
      typed: make -k check-builtins check-docs
      watch:
        - "{command-list.txt,{,lib/}fsck.h}"
        - Documentation/{fsck-msgids.*,meson.build,lint-manpages.sh,lint-fsck-msgids.perl}
      watchNames: ["Documentation/git*.{adoc,txt}", builtin/*.c, "git-*.{sh,perl,py}"]
      reads: [Makefile, git.c, Documentation/Makefile]

    whitespace:
      needs: { file: .gitattributes, text: whitespace= }
      tools: [git]
      command: { program: programs/ci/whitespace.sh }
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
      command: { program: programs/ci/directional-formatting.sh }
      typed: ci/check-directional-formatting.bash
      files: ["**/!(*.po)"]
      onLines: '[\u202a-\u202e\u2066-\u2069]'
      messages:
        - { match: ., say: This line has a Unicode character that changes the direction of text. Remove it. }

    meson-lists:
      needs: &meson { file: meson.build, text: "project('git'" }
      tools: [perl]
      command: { program: programs/ci/meson-lists.sh, with: [programs/ci/meson-lists.pl] }
      typed: meson setup build -Dfuzzers=true && meson compile -C build && meson test -C build --maxfail=1
      watch: [Makefile, "{,t/,t/helper/,oss-fuzz/}meson.build"]
      watchNames: *sources
      advice: does not list \S+\. Add

    meson:
      needs: *meson
      tools: [gcc, meson, ninja]
      # A file that includes a generated header must build first of all, or a whole build is a race.
      command: { program: programs/ci/meson.sh }
      typed: meson setup build --fatal-meson-warnings -Dfuzzers=true -Ddocs=html && ninja -C build ../"$@"^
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
      command: { program: programs/ci/meson-build.sh }
      typed: meson setup build --warnlevel 2 --werror -Dfuzzers=true && meson compile -C build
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
      command: { program: programs/ci/fuzzers.sh, with: [programs/build-features.sh] }
      typed: >-
        make CFLAGS='-O0 -g1' FUZZ_CXX=clang++ FUZZ_CXXFLAGS= LIB_FUZZING_ENGINE=-fsanitize=fuzzer
        -W oss-fuzz/dummy-cmd-main.c fuzz-all && : >empty && echo >newline && (for f in oss-fuzz/fuzz-*.c; do "${f%.c}" empty newline || exit; done)
      format: compiler
      watch:
        - "{oss-fuzz/*.{c,h},ci/run-build-and-minimal-fuzzers.sh}"
        - "{,lib/}{attr,commit-graph,config,credential,date,packfile,repository,url,common-*}.{c,h}"
        - "{,lib/}reftable/{blocksource,table,reader}.c"
      reads: ["**/*.{c,h}", Makefile]
      fatal: ^The fuzzers do not build
      messages: [{ match: "^(?!fuzz-\\S+ crashes)(.+)", say: "The fuzzers do not build: $1" }]
      cheap: false
