eval "$build_features_sh"
# build.rs knows only the libraries of a default build.
test -z "$USE_LIBPCRE2" || export RUSTFLAGS=-Clink-arg=-lpcre2-8
run_cargo test --no-fail-fast --message-format short && exit
awk "$rust_failures_awk" "$TMPDIR/log" | grep ^ && exit 1
explain_build Cargo.toml
