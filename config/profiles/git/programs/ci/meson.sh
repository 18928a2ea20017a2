meson_setup docs=html,man credential_helpers=netrc
for header in $generated; do
  for source in $(cd .. && grep -rlF --include='*.c' "#include \"${header##*/}\"" . | sed 's,^\./,../,'); do
    grep -qF "\"file\": \"$source\"" compile_commands.json || continue
    rm -f $generated
    ninja "$source^" >>"$TMPDIR/log" 2>&1 || failed=1
  done
done
test -z "$failed" || explain_build meson.build
