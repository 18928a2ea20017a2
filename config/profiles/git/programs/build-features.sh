#!/bin/sh
# Switches on the optional parts that Git's CI builds, where this machine can.

# A cargo that is installed may not run: rustup's needs a home directory that the sandbox hides.
if test -f Cargo.toml && { cargo --version && rustc --version; } >/dev/null 2>&1
then export WITH_RUST=YesPlease
else export NO_RUST=YesPlease
fi

if printf '#define PCRE2_CODE_UNIT_WIDTH 8\n#include <pcre2.h>\n' | cc -E - >/dev/null 2>&1
then export USE_LIBPCRE2=YesPlease
fi
