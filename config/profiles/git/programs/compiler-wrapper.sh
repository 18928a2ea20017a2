#!/bin/sh
# Every file includes OpenSSL's headers, which take nearly half of a build, and a handful use them.
# So a file is first compiled with their guards set. The O2 job has the real ones, and sees a clash of names.
for source; do :; done
case " $* " in
*" -c "*.c" ")
	guards='-DOPENSSL_SSL_H -DOPENSSL_ERR_H -DOPENSSL_X509V3_H -DOPENSSL_HMAC_H'
	case $* in *_OPENSSL*) ;; *) guards="$guards -DOPENSSL_EVP_H" ;; esac
	# shellcheck disable=SC2086 # The guards are several words.
	if ! grep -qs 'SSL' "$source" && said=$("$COMPILER" $guards -Werror=implicit-function-declaration "$@" 2>&1)
	then
		test -z "$said" || printf '%s\n' "$said" >&2
		exit 0
	fi
esac
exec "$COMPILER" "$@"
