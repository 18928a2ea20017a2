make_objects CC=gcc CFLAGS='-O2 -g1' DEVOPTS=no-error CHECK_ASSERTION_SIDE_EFFECTS=1 || exit 126
# The symbol is left in an object where the optimiser cannot drop an assert()'s expression.
for file; do test ! -f "${file%.c}.o" || objdump -dlr "${file%.c}.o"; done |
  awk -v top="$PWD/" 'index($1, top) == 1 { place = substr($1, length(top) + 1) }
    /R_.*not_supposed_to_survive/ { print place ": assert"; bad = 1 } END { exit bad }'
