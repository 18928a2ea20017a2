build:
  command: { program: programs/build.sh, with: [programs/build-features.sh, programs/unstamped-git.sh] }
  env:
    DEVELOPER: "1"
    NO_TCLTK: "1"
    SKIP_DASHED_BUILT_INS: YesPlease
    LINK_FLAGS: -Wl,--strip-debug
  compilerWrapper: { program: programs/compiler-wrapper.sh }
  convert: { program: programs/convert.sh, with: [programs/touch-macro-users.pl] }
  failedTarget: '^make: \*\*\* \[\S+ (\w[\w./-]*\.o)\] Error'
  typedStrict: make DEVELOPER=1
  typedFor:
    SKIP_DASHED_BUILT_INS=YesPlease: git-[a-z-]+'?:( command)? (not found|No such file)|cannot run git-
    USE_LIBPCRE2=YesPlease: pcre|PCRE|^grep\.[ch]$|\s(-P|--perl-regexp)\b|[pP]attern[tT]ype.perl
  inert:
    - t/*.{sh,pl,perl}
    - "{t/README,t/Makefile,Documentation/Makefile}"
    - t/{t[0-9]*,lib-*,perf,interop,chainlint,greplint,oid-info}/**
    - "**/meson.build"
    - Documentation/RelNotes/**
    - "{ci,.github}/**"
    - contrib/{subtree,diff-highlight}/**
  # The compiler's dependency files track the C; the lists of commands, hooks and settings name their sources,
  # all but scalar's page.
  incremental: ["**/*.{c,h}", "Documentation/**/!(scalar).{adoc,txt}", "git-*.{sh,perl}", "po/*.po"]
  withoutSubmodules: [sha1collisiondetection]
  tools: { make: make, cc: gcc, perl: perl, msgfmt: gettext, curl-config: libcurl4-openssl-dev }
  headers: { zlib.h: zlib1g-dev, expat.h: libexpat1-dev, openssl/ssl.h: libssl-dev }
