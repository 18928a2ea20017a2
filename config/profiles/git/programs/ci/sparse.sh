link_tree
# An object's prerequisites are the generated headers that a file needs. The object itself is not needed.
echo '$(OBJECTS): private CC = :' >chosen.mak
make_each SP_OBJ %.c %.sp GENERATED_H=
