upstream: https://github.com/todotxt/todo.txt-cli.git
trigger: [tests/]
marks: [{ file: todo.sh }, { file: tests/test-lib.sh }]

suite:
  directory: tests
  scripts: ["tests/t[0-9][0-9][0-9][0-9]-*.sh"]
  shell: bash
  dialect: classic
  verboseFlags: -v
  typedFlags: [-v]
  stopFlag: -i
  writesInTree: true
  notCode: &prose [.github/**, "**/{*.md,README,LICENSE,Makefile,GEN-VERSION-FILE,.git*}"]

matrix:
  default: {}

select:
  harness: [tests/test-lib.sh]
  commands: [^todo_(completion)$]
  everything: [todo.sh, todo.cfg]
  ignore: *prose

review:
  programs: [todo.sh]
