upstream: https://github.com/git/git.git
branches: [master, maint, next, seen]
archive: https://lore.kernel.org/git
listDomains: [vger.kernel.org, subspace.kernel.org]
trigger: [t/]
marks: [{ file: git.c }, { file: t/test-lib.sh }]

include: [git/build.yaml, git/selection.yaml, git/linters.yaml, git/ci-jobs.yaml, git/clashes.yaml]

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9][0-9]-*.sh"]
  programs: [t/unit-tests/bin/*]
  # With a log, the script runs itself again under tee, and only this file has its true exit status.
  command: |
    sh "./$SCRIPT" "$@" && exit
    status=$?
    read -r inner 2>/dev/null <"$OUT/test-results/$NAME.exit" && test "$inner" != 0 && exit "$inner"
    exit $status
  flags: --verbose-log -x --root="$TMPDIR"
  log: $OUT/test-results/$NAME.out
  env:
    TEST_OUTPUT_DIRECTORY_OVERRIDE: $OUT
    GIT_TEST_EXT_CHAIN_LINT: "0" # chainlint.pl runs once, as a linter
  envFrom:
    - { file: ci/run-build-and-tests.sh, arm: linux-*, names: ^GIT_TEST_ }
  typedFlags: [-v, -x]
  stopFlag: -i
  notCode:
    - "{Documentation,ci,.github,po}/**"
    - "**/{Makefile,meson.build,CMakeLists.txt,README*,*.md,*.adoc,.gitignore,.gitattributes}"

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
