testReview:
  complaints:
    - says: '^\S*t\d{4}-\S+\.sh: (line )?\d+: .*: (command )?not found$'
      advice: The command never ran. Mend its name, and keep it out of pipes and "!", which hide that.
    - says: '^\S*t\d{4}-\S+\.sh: (line )?\d+: .*(Syntax error|Illegal number|unexpected operator|expected$)'
      advice: The shell could not make sense of the command. Mend it, and quote its variables.
    - says: "^grep: (invalid|unrecognized) option"
      command: &negated "^(!|test_must_fail|test_grep !) "
      advice: The negated command fails for that reason, whatever the file has. Put -e before a pattern that starts with "-".
    - says: "^(sed|[gm]?awk|grep|tr|cut|sort|find|expr|head|tail|wc|xargs): .*(-e expression #|syntax error|[Uu]nterminated|Unmatched|(unknown|invalid|unrecognized) (option|predicate|command)|missing (operand|argument))"
      advice: The command did nothing. Mend it, and send its output to a file, as a pipe hides its exit status.
    - says: "^(grep|find|sed|diff|cmp): .*: (No such file or directory|Is a directory)$"
      command: *negated
      advice: &wrong-path The negated command fails for that reason, whatever the code does. Give it the right path.
    - says: '^\S*t\d{4}-\S+\.sh: (line )?\d+: .*cannot open .*: No such file'
      command: *negated
      advice: *wrong-path
    - says: "^fatal: cannot change to '(.*)': No such file"
      command: ^test_must_fail git -C
      unless: &meant exist|missing|no.?such|not.?a|unknown|invalid|bogus|nonsense|garbage|bad|foo|spel|typo|usage|option|flag|argument|abbrev|negat|alias|command|autocorrect
      advice: *wrong-path
    - says: "^(?:error: unknown (?:option|switch|subcommand:) `(?:no-)?|fatal: unrecognized argument: -*|git: ')([\\w-]+)"
      command: *negated
      unless: *meant
      advice: Git fails for that reason, before it gets to the code under test. Mend the spelling, and check the message with test_grep.

  strayAdvice: Move the command into a test or a test_lazy_prereq, as Meson and newer trees reject such lines.

  # The longest script of the suite takes about 30 seconds.
  cost: { time: 15s, disk: 256M, prerequisite: EXPENSIVE }

  # A test that fails one time in ten passes 32 runs in 3.4% of checks.
  shake:
    repeats: 32
    time: 35s
    longest: 6s
    quick: { time: 5s, longest: 1s }
    typedFlags: [--stress]

  otherMachine:
    longest: 30s
    differences:
      - when: only the programs that Git's tests may count on are installed
        setUp: { program: programs/few-programs.sh }
        advice: Use a test-tool helper or a stub for the missing one, or give the test a prerequisite.
      - when: sed, grep, awk and the like are BusyBox's
        setUp: { program: programs/busybox-tools.sh }
        advice: Keep to the options and patterns that POSIX has.
      - when: sh is zsh
        # Left to itself, the script would start again in the shell that Git was built for.
        setUp: |
          if zsh=$(PATH=/usr/bin:/bin command -v zsh); then
            mkdir -p "$TMPDIR/zsh" "$OUT/test-results" && ln -s "$zsh" "$TMPDIR/zsh/sh" && PATH=$TMPDIR/zsh:$PATH
            export GIT_TEST_TEE_STARTED=done GIT_TEST_TEE_OUTPUT_FILE="$OUT/test-results/$NAME.out"
          fi
        advice: Keep to what POSIX promises of the shell and its built-in commands.
        typed: zsh --emulate sh $SCRIPT
      - when: $SHELL is tcsh
        setUp: ln -s /bin/sh "$TMPDIR/tcsh" && export SHELL="$TMPDIR/tcsh"
        advice: Tell the program which syntax to print, as with "ssh-agent -s", or use $SHELL_PATH.
        typed: SHELL=/bin/tcsh $SCRIPT
      - when: the umask is 077
        setUp: umask 077
        advice: Set the umask in the test, or do not compare modes.
        typed: umask 077 && $SCRIPT
      - when: the tests run in a long path with a space, behind a symbolic link
        setUp: |
          mkdir -p "$TMPDIR/somebody else/has/a-longer-path" && ln -s "somebody else/has/a-longer-path" "$TMPDIR/link" &&
          TMPDIR=$TMPDIR/link
        advice: Quote the paths, and assume nothing of their length.
        typed: d=$(mktemp -d) && mkdir -p "$d/somebody else/has/a-longer-path" && ln -s "$d"/s*/*/* "$d/link" && $SCRIPT --root="$d/link"

  perf:
    scripts: ["t/perf/p[0-9][0-9][0-9][0-9]-*.sh"]
    run: { program: programs/run-perf.sh, with: [programs/small-history.pl] }
    excuse: unknown revision|bad revision|[Nn]ot a valid (object|ref|commit)|invalid (reference|upstream)|Needed a single revision|did not match any|no such path|No space left
    typedEnv: { GIT_PERF_REPEAT_COUNT: "1" }

  untested:
    longest: 30s
    options:
      - \bOPT_\w+\([^",]*, *"([\w-]+)"
      - \b(?:strcmp|skip_prefix|starts_with)\([^",]*, *"(--[\w-]+|[a-z]+\.[a-z.]+)=?"
      - \bconfig_get_\w+\([^"]*"([\w.]+)"
    minor: ^\s*($|/?\*[ /]|[{}]|break;|goto |return( -?1| NULL)?;|(return |\w+ = )?(die\w*|error\w*|warning\w*|usage\w*|BUG|advise\w*|exit|free|FREE_AND_NULL|\w+_(release|clear))\()
