upstream: https://github.com/stacked-git/stgit.git
trigger: [t/]
marks: [{ file: "{Documentation/stg.txt,stgit/main.py,t/test-bin/stg}" }, { file: t/test-lib.sh }]

build:
  # The sandbox has no network: the crates must be vendored in a directory of the toolchain.
  command: cargo build --locked --offline --quiet --jobs "$JOBS"
  env: { CARGO_PROFILE_DEV_DEBUG: "0", CARGO_INCREMENTAL: "0" }
  typed: cargo build
  inert: [t/**, "*.md", Documentation/**]
  incremental: ["**/*.rs"]
  tools: { cargo: cargo, git: git, perl: perl }

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9][0-9]-*.sh"]
  flags: --root="$TMPDIR"
  verboseFlags: -v -x
  env:
    TEST_OUTPUT_DIRECTORY_OVERRIDE: $OUT
    GIT_TEST_EXT_CHAIN_LINT: "0" # chainlint.pl runs once, as a linter
  typedFlags: [-v, -x]
  stopFlag: -i
  notCode: &prose
    - "{Documentation,.github,contrib,examples,perf,debian}/**"
    - "**/{*.md,README,TODO,COPYING,INSTALL,Makefile,.gitignore,.gitattributes,.mailmap}"

matrix:
  default: {}

select:
  harness: [t/test-lib*.sh]
  fixtures: ^t/(t\d{4})[/-]
  commands:
    - ^src/cmd/(?!mod\.)(\w+)(?:\.rs$|/)
    - ^stgit/commands/(\w+)\.py$
  aliases:
    imprt: [import]
  everything:
    - src/!(cmd){,/**}
    - src/cmd/mod.rs
    - "{Cargo.toml,Cargo.lock,build.rs,stg,t/test-bin/*}"
    - stgit/!(commands){,/**}
    - stgit/commands/{__init__,common}.py
  ignore: *prose

lintersFrom:
  git: [chainlint, chainlint-self-test, non-portable-shell, duplicate-numbers, executable, file-names]

review:
  programs: [stg]
  rules: { missing-sign-off: true }

editions:
  # Up to 0.19: the harness before TAP, in which all scripts share t/trash.
  - marks: [{ file: stgit/main.py }, { file: t/test-lib.sh, text: "FAIL $test_count" }]
    build: null
    suite:
      dialect: classic
      # stg asks for "python", and the tree's root is on the PATH.
      command: |
        command -v python >/dev/null || ln -sf "$(command -v python3)" ../python
        sh "./$SCRIPT" "$@"
      flags: null
      env: null
      verboseFlags: -v
      typedFlags: [-v]
      writesInTree: true
      parallel: false
  # Up to 1.5: Python, run from the tree.
  - marks: [{ file: stgit/main.py }]
    build: null
    suite: { env: null, writesInTree: true }
