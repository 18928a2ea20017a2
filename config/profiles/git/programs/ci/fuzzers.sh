eval "$build_features_sh"
built_in=$PWD && copy_tree
make_chosen 'chosen: fuzz-all' -o GIT-CFLAGS -o GIT-PREFIX -o GIT-USER-AGENT CFLAGS=-g1 \
  NO_RUST="$NO_RUST" FUZZ_CXX=clang++ FUZZ_CXXFLAGS= \
  LIB_FUZZING_ENGINE=-fsanitize=fuzzer >"$TMPDIR/log" 2>&1 || explain_build Makefile
: >empty && echo >newline
for source in oss-fuzz/fuzz-*.c; do
  fuzzer=${source%.c}
  grep -qE "(^|[[:space:]])${fuzzer#*/fuzz-}([[:space:];]|\$)" ci/run-build-and-minimal-fuzzers.sh || continue
  test -x "$fuzzer" || { echo "$source: error: CI runs ${fuzzer#*/}, but the Makefile does not make it"; failed=1; continue; }
  "$fuzzer" empty newline >"$TMPDIR/log" 2>&1 && continue
  cat "$TMPDIR/log"
  grep -q '^Running: ' "$TMPDIR/log" && grep -q '^SUMMARY: ' "$TMPDIR/log" || exit 126
  place=$(sed -nE "/usage\.c/d; s,^ +#[0-9]+ .* ($built_in|$PWD)/(\./)?([^ :]+:[0-9]+).*,\3,p" "$TMPDIR/log" | head -n 1)
  why=$(sed -nE 's/^(BUG: |fatal: )/&/p; s/^SUMMARY: [^:]*: (SEGV|[^/(]*).*/\1/p' "$TMPDIR/log" | head -n 1)
  echo "${place:-$source}: error: ${fuzzer#*/} crashes on its first input: $why"
  failed=1
done
test -z "$failed"
