# Puts BusyBox's tools before GNU's, as on the Alpine of Git's CI.
if busybox=$(PATH=/usr/bin:/bin command -v busybox)
then
	mkdir "$TMPDIR/busybox" || exit
	for tool in awk cmp cp cut date expr find grep head ls mv od sed sort tail touch tr uniq wc xargs
	do
		ln -s "$busybox" "$TMPDIR/busybox/$tool"
	done
	PATH=$TMPDIR/busybox:$PATH
fi
