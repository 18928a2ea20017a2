# Turns the diff that check-meson prints into a line for each file.
/^(---|\+\+\+) / { next }
/^[-+]/ { name = substr($0, 2); seen[name] = seen[name] substr($0, 1, 1); next }
{ print }
END { for (name in seen) print "meson.build: " seen[name] " " name }
