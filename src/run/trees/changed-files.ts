// A build on a copy sends out only what it changed. The rest is linked from the tree that it copied.

const UNCHANGED = ".patchtap-unchanged";
const LIST_FILES = `find . ! -type d -printf '%i %C@ %s %p\\0' | LC_ALL=C sort -z`;
const NOT_UNCHANGED = `LC_ALL=C sort -z | LC_ALL=C comm -z -23 -`;

/** Shell text to go before anything is written to the copy. */
export const NOTE_FILES = `${LIST_FILES} >"$TMPDIR/copied"`;

/** Prints a tar file of the directories, the files that `NOTE_FILES` did not see as they are, and a list of the rest. */
export const PACK_CHANGES = `rm -rf ${UNCHANGED} &&
  ${LIST_FILES} | LC_ALL=C comm -z -12 - "$TMPDIR/copied" | cut -z -d' ' -f4- | LC_ALL=C sort -z >${UNCHANGED} &&
  find . -print0 | ${NOT_UNCHANGED} ${UNCHANGED} | tar -c --no-recursion --null -T -`;

/**
 * Links the unchanged files of the directory `old` into `new`, where that tar file was unpacked. Whatever the build
 * put in it, this only makes and removes links, so the files that `old` shares with other trees stay as they are.
 */
export const LINK_UNCHANGED = `test -f new/${UNCHANGED} && cd old &&
  find . ! -type d -print0 | ${NOT_UNCHANGED} ../new/${UNCHANGED} | xargs -0r rm -f -- &&
  find . -mindepth 1 -type d -empty -delete && rm ../new/${UNCHANGED} && cp -alnT . ../new`;
