# Leaves on the PATH what POSIX has, what the suite uses anyway, and what has a prerequisite worth keeping.
programs='
	awk basename cat chgrp chmod chown cksum cmp comm cp cut date dd df diff dirname du echo env expand expr false
	find fold getconf grep head id join kill ln locale ls mkdir mkfifo mv nice nl nohup od paste patch printf ps
	pwd rm rmdir sed sh sleep sort split stty tail tee test touch tput tr true tty uname unexpand uniq wc xargs [
	bash egrep fgrep gettext gettext.sh envsubst gunzip gzip hostname less mktemp more perl tar whoami
	curl gpg gpg-agent gpgconf gpgsm openssl ssh ssh-add ssh-agent ssh-keygen unzip zipinfo'
# Where the prerequisite only asks how Git was built, or is not there, a test has no way to do without.
grep -qs 'test_lazy_prereq ICONV' test-lib.sh || programs="$programs iconv"

mkdir "$TMPDIR/few" || exit
set -f --
for program in $programs
do
	for directory in /usr/local/bin /usr/bin /bin
	do
		test -x "$directory/$program" && set -- "$@" "$directory/$program" && break
	done
done
set +f
# shellcheck disable=SC2123 # It is meant to be the search path.
ln -s "$@" "$TMPDIR/few" && PATH=$TMPDIR/few
