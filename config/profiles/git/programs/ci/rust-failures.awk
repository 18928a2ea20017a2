# Shows the output of "cargo test" as a compiler's errors, each failed test at the line where it panicked.
function report(place) {
  if (test != "") print place ": error: The Rust test " test " fails."
  test = ""
}
/^---- .* stdout ----$/ { report("Cargo.toml"); test = $2 }
test != "" && match($0, / [A-Za-z][^ :]*\.rs:[0-9]+/) { report(substr($0, RSTART + 1, RLENGTH - 1)) }
/^[^ :]+\.rs:[0-9]+:[0-9]+: error/ { sub(/error\[[A-Z0-9]+\]/, "error"); print }
END { report("Cargo.toml") }
