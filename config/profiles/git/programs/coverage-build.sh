eval "$build_features_sh"
# A warning that only instrumented code gets is nobody's fault.
make -s -j"$JOBS" DEVELOPER= CFLAGS="$COVERAGE_CFLAGS" LDFLAGS="$COVERAGE_LDFLAGS"
