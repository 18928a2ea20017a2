#!/bin/sh
# shellcheck disable=SC2154 # The profile sets the texts of the other programs.
eval "$build_features_sh"

SYSTEM_GIT=$(command -v git) && export SYSTEM_GIT &&
stand_in=$(mktemp -d) && printf %s "$unstamped_git_sh" >"$stand_in/git" && chmod +x "$stand_in/git" || exit
PATH=$stand_in:$PATH

# gold links in half the time, but Rust does not support it.
test -n "$NO_RUST" && command -v ld.gold >/dev/null && LINK_FLAGS="$LINK_FLAGS -fuse-ld=gold"

# -O0 builds in half the time, and the scripts run about as fast. The line numbers are for the build that
# finds leaks, which takes these objects; no other program is linked with them.
# shellcheck disable=SC2086 # There may be several targets, or none.
make -s -j"$JOBS" CFLAGS='-O0 -g1' LDFLAGS="$LINK_FLAGS" $TARGETS
