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
  printf '%s\n' "$1" >>chosen.mak && shift &&
  make -s -k -r -O -j"$JOBS" -o GIT-VERSION-FILE -f Makefile -f chosen.mak \
    DEVELOPER=1 NO_RUST=1 COMPUTE_HEADER_DEPENDENCIES=yes missing_dep_dirs= dep_args= "$@" chosen
}
# Takes the name of a list of targets, the patterns of a source and of its target, and then make's arguments.
# Makes the target of each given file, and names the files that have none.
make_each () {
  rules="wanted = \$(patsubst $2,$3,\$(value FILES))
    \$(foreach one,\$(patsubst $3,$2,\$(filter-out \$($1),\$(wanted))),\$(info skipped: \$(one)))
    chosen: \$(filter \$($1),\$(wanted))"
  shift 3
  make_chosen "$rules" "$@"
}
make_objects () {
  link_tree
  make_each OBJECTS %.c %.o "$@"
}
# Runs cargo in a copy of the tree, into the log.
run_cargo () {
  copy_tree
  CARGO_HOME=$TMPDIR/cargo CARGO_NET_OFFLINE=true CARGO_BUILD_JOBS=$JOBS cargo "$@" >"$TMPDIR/log" 2>&1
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
# Takes options, as NAME=VALUE.
meson_setup () {
  copy_tree
  # No page is built, nor any Rust, so the programs that would do it need only be found.
  mkdir "$TMPDIR/bin" && PATH=$PATH:$TMPDIR/bin
  for name in asciidoc xmlto xsltproc cargo; do ln -s /bin/true "$TMPDIR/bin/$name"; done
  # Each tree has only some of the options.
  options=$(for option in fuzzers=true "$@"; do grep -q "^option('${option%%=*}'," meson_options.txt && echo "-D$option"; done)
  # Left to choose, Meson adds ccache, whose cache would be thrown away.
  set_up () {
    rm -rf build && CC=gcc meson setup build "$@" --warnlevel 2 --werror --wrap-mode nofallback \
      -Ddebug=false -Dc_args=-g1 $options >"$TMPDIR/log" 2>&1
  }
  # Git's CI builds the pages in a job of their own, where warnings are not fatal.
  set_up --fatal-meson-warnings || { grep -q '^Documentation/.*Fatal warnings' "$TMPDIR/log" && set_up; } || {
    tail -n 20 "$TMPDIR/log"
    # What this machine lacks is no fault of the series.
    grep -v 'does not exist' "$TMPDIR/log" | grep -qE 'ERROR: .*(Dependency|Program|library|header|Meson version)' && exit 126
    sed -nE 's,^([^ :]+:[0-9]+):[0-9]+: ERROR: ,\1: error: meson setup fails: ,p
      s,^ERROR: ,meson.build: error: meson setup fails: ,p' "$TMPDIR/log"
    exit 1
  }
  cd build && generated=$(ninja -t targets all | sed -n 's/^\([^ :]*\.h\): CUSTOM_COMMAND.*/\1/p')
}
