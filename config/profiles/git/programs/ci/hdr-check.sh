link_tree "$@"
case $FILES in *unit-tests/*) set -- ;; *) set -- GENERATED_H= ;; esac
make_each HCO %.h %.hco CFLAGS=-O0 "$@"
