branches: [master]
trigger: [t/]

build:
  command: make -s
  inert: [t/**]
  tools: { make: make, cc: gcc }

suite:
  directory: t
  scripts: ["t/t[0-9]*.sh"]
  flags: --root="$TMPDIR" --log="$OUT/log"
  log: $OUT/log
  typedFlags: [-v]
  stopFlag: -i
  notCode: [Makefile, README]

matrix:
  default: {}
  wide:
    env: { SUM_TEST_WIDTH: "64" }

select:
  harness: [t/test-lib.sh]
  everything: ["*.c"]

linters:
  executable:
    directory: t
    files: ["t/t[0-9]*.sh"]
    command: sh lint.sh "$@"
    watch: [t/lint.sh]

review:
  programs: [sum]
