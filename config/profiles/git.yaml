upstream: https://github.com/git/git.git
branches: [master, maint, next, seen]
archive: https://lore.kernel.org/git
trigger: [t/]

build:
  # -O0 builds in half the time, and the scripts run about as fast.
  command: |
    command -v cargo >/dev/null || export NO_RUST=1
    make -s -j"$JOBS" CFLAGS=-O0
  env: { DEVELOPER: "1", NO_TCLTK: "1" }
  typedStrict: make DEVELOPER=1
  inert:
    - t/*.{sh,pl,perl}
    - t/README
    - t/{t[0-9]*,lib-*,perf,interop,chainlint,greplint,oid-info}/**
    - "**/meson.build"
    - Documentation/RelNotes/**
    - "{ci,.github}/**"
  tools: { make: make, cc: gcc, perl: perl, msgfmt: gettext, curl-config: libcurl4-openssl-dev }
  headers: { zlib.h: zlib1g-dev, expat.h: libexpat1-dev, openssl/ssl.h: libssl-dev }

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9][0-9]-*.sh"]
  programs: [t/unit-tests/bin/*]
  flags: --verbose-log -x --root="$TMPDIR"
  log: $OUT/test-results/$NAME.out
  env:
    TEST_OUTPUT_DIRECTORY_OVERRIDE: $OUT
    GIT_TEST_EXT_CHAIN_LINT: "0" # chainlint.pl runs once, as a linter
  envFrom:
    - { file: ci/run-build-and-tests.sh, arm: linux-*, names: ^GIT_TEST_ }
  typedFlags: [-v, -x]
  stopFlag: -i

matrix:
  default: {}
  sha256:
    env: { GIT_TEST_DEFAULT_HASH: sha256 }
    needs: { file: t/test-lib.sh, text: GIT_TEST_DEFAULT_HASH }
  reftable:
    env: { GIT_TEST_DEFAULT_REF_FORMAT: reftable }
    needs: { file: ci/run-build-and-tests.sh, text: GIT_TEST_DEFAULT_REF_FORMAT }
  test-vars:
    envFrom:
      - { file: ci/run-build-and-tests.sh, arm: linux-TEST-vars, names: ^GIT_TEST_ }
    needs: { file: ci/run-build-and-tests.sh, text: linux-TEST-vars }
  leaks:
    default: false
    sanitizer: true
    buildEnv: { SANITIZE: leak }
    envFrom:
      - { file: ci/lib.sh, arm: linux-leaks, names: ^GIT_TEST_ }
  breaking-changes:
    default: false
    buildEnv: { WITH_BREAKING_CHANGES: YesPlease }
    needs: { file: Makefile, text: WITH_BREAKING_CHANGES }
  fail-prereqs:
    default: false
    env: { GIT_TEST_FAIL_PREREQS: "true" }
    needs: { file: t/test-lib.sh, text: GIT_TEST_FAIL_PREREQS }

select: {}

linters: {}

review:
  programs: [git, test-tool, scalar]
  sets: [general, git]
