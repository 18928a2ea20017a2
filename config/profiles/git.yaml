upstream: https://github.com/git/git.git
branches: [master, maint, next, seen]
archive: https://lore.kernel.org/git
listDomains: [vger.kernel.org, subspace.kernel.org]
trigger: [t/]
marks: [{ file: git.c }, { file: t/test-lib.sh }]

include:
  - git/build.yaml
  - git/selection.yaml
  - git/linters.yaml
  - git/ci-jobs.yaml
  - git/clashes.yaml
  - git/test-review.yaml
  - git/memory.yaml

suite:
  directory: t
  scripts: ["t/t[0-9][0-9][0-9][0-9]-*.sh"]
  programs: [t/unit-tests/bin/*]
  command: { program: git/programs/run-script.sh }
  flags: --verbose-log -x --root="$TMPDIR"
  log: $OUT/test-results/$NAME.out
  # What these leave out finds faults in shell text alone, such as a call of git-commit or a test that -x upsets.
  quick:
    flags: --root="$TMPDIR" --no-bin-wrappers --no-chain-lint -i
    unlessChanged:
      [
        "t/{test-lib,lib-}*.{sh,bash}",
        "t/*-{tests,lib}.sh",
        "t/t[0-9]*/**/*.sh",
        wrap-for-bin.sh,
        bin-wrappers/**,
      ]
  env:
    TEST_OUTPUT_DIRECTORY_OVERRIDE: $OUT
    GIT_TEST_EXT_CHAIN_LINT: "0" # chainlint.pl runs once, as a linter
    HARNESS_ACTIVE: "1" # as under prove, where the harness may ask for strict TAP
  envFrom:
    - { file: ci/run-build-and-tests.sh, arm: linux-*, names: ^GIT_TEST_ }
  typedFlags: [-v, -x]
  stopFlag: -i
  notCode:
    - "{Documentation,ci,.github,po}/**"
    - "**/{Makefile,meson.build,CMakeLists.txt,README*,*.md,*.adoc,.gitignore,.gitattributes}"
  subsuites:
    - job: contrib
      directory: contrib/subtree
      scripts: ["contrib/subtree/t/t[0-9]*.sh"]
      prepare: make -C contrib/subtree ../../git-subtree
      dependsOn:
        - "{git-sh-setup.sh,{,lib/}match-trees.c,t/test-lib*.sh}"
        - builtin/{commit-tree,ls-tree,merge,merge-base,read-tree,rev-list,rev-parse,write-tree}.c
    - job: contrib
      directory: contrib/diff-highlight
      scripts: ["contrib/diff-highlight/t/t[0-9]*.sh"]
      prepare: make -C contrib/diff-highlight
      dependsOn: ["{,lib/}{color,combine-diff,diff,graph,log-tree}.c", t/test-lib*.sh]
  leakStacks:
    allocators:
      - "{,lib/}{wrapper,strbuf,strvec,string-list,hashmap,strmap,oidset,oidmap,oid-array,prio-queue,mem-pool,abspath}.[ch]"
      - "{,lib/}{khash.h,git-compat-util.h,compat/mmap.c,reftable/basics.c}"
    entryPoints: [git.c, common-main.c, t/helper/test-tool.c]

matrix:
  default: {}
  sha256:
    env: { GIT_TEST_DEFAULT_HASH: sha256 }
    needs: { file: t/test-lib.sh, text: GIT_TEST_DEFAULT_HASH }
  reftable:
    env: { GIT_TEST_DEFAULT_REF_FORMAT: reftable }
    needs: { file: ci/run-build-and-tests.sh, text: GIT_TEST_DEFAULT_REF_FORMAT }
  test-vars:
    envFrom: &test-vars
      - { file: ci/run-build-and-tests.sh, arm: linux-TEST-vars, names: ^GIT_TEST_ }
    needs: { file: ci/run-build-and-tests.sh, text: linux-TEST-vars }
  main-branch:
    env: { GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME: main }
    joins: [sha256, reftable]
    needs:
      - { file: ci/run-build-and-tests.sh, text: GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME=main }
      - { file: t/test-lib.sh, text: "GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME:=main" }
  leaks:
    sanitizer: true
    buildEnv: { SANITIZE: leak }
    # Stacks need line numbers. Warnings are the plain build's to find.
    internalBuildEnv: &leak-build { LINK_FLAGS: "", DEVOPTS: no-error }
    fromPlainBuild: true
    envFrom:
      - { file: ci/lib.sh, arm: linux-leaks, names: ^(GIT_TEST_|NO_\w+_TESTS$) }
    tool: &leak-sanitizer
      name: the leak sanitizer
      probe: echo 'int main(void) { return 0; }' | cc -fsanitize=leak -x c -o "$TMPDIR/probe" -
    # A new test can reach an old leak.
    when: [{ files: ["**/*.{c,h,rs}", "*.{sh,perl}", t/**] }]
    scripts:
      seconds: 20
      filters: &leak-filters
        - &not-foreign { lacks: lib-(git-svn|git-p4|cvs)\.sh }
        # Until 2.48, CI checked only the scripts that said they were free of leaks.
        - has: TEST_PASSES_SANITIZE_LEAK=true
          needs: { file: ci/lib.sh, text: GIT_TEST_PASSING_SANITIZE_LEAK=true }
  reftable-leaks:
    sanitizer: true
    buildEnv: { SANITIZE: leak }
    internalBuildEnv: *leak-build
    fromPlainBuild: true
    env: { GIT_TEST_DEFAULT_REF_FORMAT: reftable }
    envFrom:
      - { file: ci/lib.sh, arm: linux-reftable-leaks, names: ^(GIT_TEST_|NO_\w+_TESTS$) }
    needs: { file: ci/lib.sh, text: linux-reftable-leaks }
    tool: *leak-sanitizer
    when:
      - { files: ["{,lib/}{refs.[ch],refs/**,reftable/**}"], seconds: 10, quick: false }
      - { files: ["t/t[0-9]*.sh"], quick: false }
    scripts: { filters: *leak-filters }
  asan-ubsan:
    sanitizer: true
    # As in CI: gcc lets arithmetic on a null pointer pass.
    buildEnv: { SANITIZE: "address,undefined", MAKEFLAGS: CC=clang }
    internalBuildEnv: { LINK_FLAGS: "", DEVELOPER: "" }
    needs: { file: ci/lib.sh, text: "SANITIZE=address,undefined" }
    tool:
      name: clang's address sanitizer
      probe: echo 'int main(void) { return 0; }' | clang -fsanitize=address,undefined -x c -o "$TMPDIR/probe" -
    when:
      - files: ["**/*.{c,h}"]
        adds: \b(container_of\w*|mem(cpy|move|cmp|chr|mem)|x?realloc|REALLOC_ARRAY|FLEX_ARRAY|(get|put)_be\d+|qsort|bsearch|xmmap)\b|<<=? *[a-z_(]
        seconds: 20
      - { files: ["**/*.{c,h}"], quick: false }
    scripts: { seconds: 3, filters: [*not-foreign] }
  # As Ubuntu's compiler builds. It stops a call that claims more room than its buffer has, which the sanitizers
  # let pass until the room is used. It needs the optimiser, so only code that makes such a call is worth the build.
  fortify:
    buildEnv: { CFLAGS_APPEND: -O1 -D_FORTIFY_SOURCE=3 }
    internalBuildEnv: { DEVOPTS: no-error }
    needs: { file: Makefile, text: CFLAGS_APPEND }
    when:
      - files: ["**/*.{c,h}"]
        near: (?<![\w>.])(v?snprintf|fgets|fread|p?read|recv|readlink|getcwd|gethostname|poll)\((?!\d?\))
        quick: false
    scripts: { seconds: 5, filters: [*not-foreign] }
  breaking-changes:
    buildEnv: { WITH_BREAKING_CHANGES: YesPlease }
    needs: { file: Makefile, text: WITH_BREAKING_CHANGES }
    when:
      - { files: ["**/*.{c,h}", "t/**/*.sh"], near: BREAKING_CHANGES }
      - { files: [Makefile], adds: BREAKING_CHANGES }
      # What that build removes or refuses. Other variants try its new defaults.
      - files: ["t/**/*.sh", "*.{sh,perl}"]
        adds: whatchanged|pack-redundant|\.git/(branches|remotes)\b|[cC]omment([cC]har|[sS]tring)[ =]auto|[pP]refer[sS]ymlink[rR]efs|name-rev.*--stdin|safe\.bare[rR]epository
    scripts: { seconds: 10 }
  # The build variables of test-vars. They choose the SHA-1 code for checksums, so few changes are worth the build.
  test-vars-build:
    buildEnv: { OPENSSL_SHA1_UNSAFE: YesPlease }
    buildEnvFrom:
      - { file: ci/run-build-and-tests.sh, arm: linux-TEST-vars, names: ^(?!GIT_TEST_) }
    envFrom: *test-vars
    needs: { file: ci/run-build-and-tests.sh, text: linux-TEST-vars }
    when:
      - files: ["{,lib/}{csum-file,hash,hash-ll}.[ch]", "{,lib/}{sha1,block-sha1}/**"]
      - files: ["**/*.{c,h}"]
        near: unsafe_(hash_algo|\w+_fn)|SHA1_\w*(UNSAFE|unsafe)|hashfile_(checkpoint|truncate)|git_hash_clone|clone_fn
    # Scripts that write a pack by checkpoints, and the hash's own.
    scripts: { seconds: 10, also: [t/t1050-large.sh, t/t0015-hash.sh] }
  expensive:
    env: { GIT_TEST_LONG: "true" }
    when: [{ files: ["t/t[0-9]*.sh"] }]
    scripts:
      filters:
        - has: \bEXPENSIVE\b
        # These tests write gigabytes, and the sandbox keeps its files in memory.
        - lacks: _IS_64BIT|>\dGB\b|\d{3} ?\* ?1024 ?\* ?1024|1024 ?\* ?1024 ?\* ?\d{3}|gen(zeros|random \S+) (\d{3,}m|\d+g)
  fail-prereqs:
    default: false
    env: { GIT_TEST_FAIL_PREREQS: "true" }
    needs: { file: t/test-lib.sh, text: GIT_TEST_FAIL_PREREQS }
