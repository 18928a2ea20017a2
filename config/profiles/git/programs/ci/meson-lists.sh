find . -name meson.build ! -path './contrib/*' | perl -e "$meson_lists_pl"
