build:
  # -O0 builds in half the time, and the scripts run about as fast. The line numbers are for the build that
  # finds leaks, which takes these objects; no other program is linked with them.
  command: |
    command -v cargo >/dev/null || export NO_RUST=1
    # gold links in half the time, but Rust does not support it.
    test -n "$NO_RUST" && command -v ld.gold >/dev/null && LINK_FLAGS="$LINK_FLAGS -fuse-ld=gold"
    make -s -j"$JOBS" CFLAGS='-O0 -g1' LDFLAGS="$LINK_FLAGS" $TARGETS
  # Tests spend most of their time starting processes, and one at a fixed address starts sooner.
  env: { DEVELOPER: "1", NO_TCLTK: "1", LINK_FLAGS: "-Wl,--strip-debug -no-pie" }
  # Every file includes OpenSSL's headers, which take nearly half of a build, and a handful use them.
  # So a file is first compiled with their guards set. The O2 job has the real ones, and sees a clash of names.
  compilerWrapper: |
    for source; do :; done
    case " $* " in
    *" -c "*.c" ")
      guards='-DOPENSSL_SSL_H -DOPENSSL_ERR_H -DOPENSSL_X509V3_H -DOPENSSL_HMAC_H'
      case $* in *_OPENSSL*) ;; *) guards="$guards -DOPENSSL_EVP_H" ;; esac
      if ! grep -qs 'SSL' "$source" && said=$("$COMPILER" $guards -Werror=implicit-function-declaration "$@" 2>&1); then
        test -z "$said" || printf '%s\n' "$said" >&2
        exit 0
      fi
    esac
    exec "$COMPILER" "$@"
  # The leak sanitizer is a library, so only the files that use a macro which it changes are compiled again.
  convert: |
    flags () { tr ' :' '\n\n' <GIT-CFLAGS | sort -u >"$TMPDIR/$1"; }
    common () { name=$1 && shift && cc -I. $(grep -x -e '-D\w*' "$TMPDIR/$name") "$@" git-compat-util.h; }
    flags plain && TARGETS=GIT-CFLAGS build && flags wanted || exit
    sort "$TMPDIR/plain" "$TMPDIR/wanted" | uniq -u |
      grep -vxE -e '-D\w+|-W[^,]*|-O0|-f(no-)?sanitize(-recover)?=leak|-fno-omit-frame-pointer' && exit
    for name in plain wanted; do common $name -E -dM >>"$TMPDIR/macros" && common $name -MM >>"$TMPDIR/common" || exit; done
    find . -type f -name '*.[ch]' | perl -e '
      sub text { open my $in, "<", shift or die; local $/; <$in> }
      my (%count, %changed, %code, @defines, $uses);
      $count{$_}++ for split /\n/, text "$ENV{TMPDIR}/macros";
      $count{$_} == 1 and /^#define (\w+)/ and $changed{$1} = 1 for keys %count;
      my %common = map { s,^(\./)*,./,r => 1 } split " ", text "$ENV{TMPDIR}/common";
      for my $file (map { s/\n//r } %changed ? <STDIN> : ()) {
        $_ = text $file;
        if ($file =~ /h$/) {
          s{"(\\.|[^"\\\n])*"|\x27(\\.|[^\x27\\\n])*\x27|/\*.*?\*/}{ }gs;
          # A macro that uses a changed one affects its own users, not all who include its header.
          $common{$file} ? s/^\s*#(.*\\\n)*.*//gm : s/^\s*#\s*define\s+((.*\\\n)*.*)/push @defines, "#define $1"; ""/gme;
        }
        $code{$file} = $_;
      }
      for (my $known = 0; $known < keys %changed; ) {
        ($known, $uses) = (scalar keys %changed, join "|", keys %changed);
        /\b($uses)\b/ and /^#define (\w+)/ and $changed{$1} = 1 for keys %count, @defines;
      }
      for my $file (keys %code) {
        utime undef, undef, $file or die if $code{$file} =~ /\b($uses)\b/;
      }' && rm GIT-LDFLAGS && touch -t 200001010000 GIT-CFLAGS
  failedTarget: '^make: \*\*\* \[\S+ (\w[\w./-]*\.o)\] Error'
  typedStrict: make DEVELOPER=1
  inert:
    - t/*.{sh,pl,perl}
    - "{t/README,t/Makefile,Documentation/Makefile}"
    - t/{t[0-9]*,lib-*,perf,interop,chainlint,greplint,oid-info}/**
    - "**/meson.build"
    - Documentation/RelNotes/**
    - "{ci,.github}/**"
    - contrib/{subtree,diff-highlight}/**
  # The compiler's dependency files track the C; the lists of commands, hooks and settings name their sources.
  incremental: ["**/*.{c,h}", "Documentation/**/*.{adoc,txt}", "git-*.{sh,perl}", "po/*.po"]
  tools: { make: make, cc: gcc, perl: perl, msgfmt: gettext, curl-config: libcurl4-openssl-dev }
  headers: { zlib.h: zlib1g-dev, expat.h: libexpat1-dev, openssl/ssl.h: libssl-dev }
