# Debian has none of these libraries for Windows. Only a whole compilation tells of an unused function.
# In a file with code for one of the libraries, that code may be the only user.
unused='$(if $(shell grep -lsE "^\s*.\s*(el)?if.*(NO_(CURL|OPENSSL|EXPAT|GETTEXT|ICONV)|USE_LIBPCRE)" /dev/null $(@:.o=.c)),-Wno-unused)'
# Some warnings need the optimiser, and the O2 job never sees the code in compat/ that is only for Windows.
make_objects CC=x86_64-w64-mingw32-gcc CFLAGS='$(if $(findstring compat/,$@),-O2,-O0) '"$unused" \
  uname_S=MINGW MSYSTEM=MINGW64 MINGW_PREFIX=/mingw64 MINGW_CHOST=x86_64-w64-mingw32 \
  NO_CURL=1 NO_OPENSSL=1 NO_EXPAT=1 NO_GETTEXT=1 NO_ICONV=1 USE_LIBPCRE=
