run_cargo test --no-fail-fast --message-format short && exit
awk "$rust_failures_awk" "$TMPDIR/log" | grep ^ && exit 1
explain_build Cargo.toml
