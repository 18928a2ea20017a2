meson_setup rust=disabled
{ ninja $generated && ninja -j"$JOBS"; } >"$TMPDIR/log" 2>&1 || explain_build meson.build
