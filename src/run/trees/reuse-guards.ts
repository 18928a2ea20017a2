// Shell text that finds out, in the sandbox, whether what was reused could differ from a clean build.

/** The exit status of a build that must be done again, with less reuse. */
export const REUSED_TOO_MUCH = 121;

/** The files that the build has made, but for objects and their lists of headers. */
const LIST_PRODUCTS = `git ls-files --others | grep -v '\\.[od]$' | LC_ALL=C sort`;

/** Succeeds when the tree asks `__has_include` for a name in the file `names`, or for what a macro says. */
export function isProbedFor(names: string): string {
  return `{
    grep -rhI --exclude-dir=.git __has_include . >"$TMPDIR/probes"
    grep -qF -f ${names} "$TMPDIR/probes" || grep -qE '__has_include\\w* *\\( *[^<" ]' "$TMPDIR/probes"; }`;
}

/**
 * Goes after a build with ccache, which cannot know that a newly generated file would now be found in the place of
 * another. `known` is the file that lists the products of the build that the cache came from, and is renewed.
 */
export function guardNewProducts(known: string): string {
  return `
    ${LIST_PRODUCTS} >"$TMPDIR/products"
    LC_ALL=C comm -3 ${known} "$TMPDIR/products" | sed 's,.*[/\t],,' | grep . >"$TMPDIR/names" && {
      grep -rhIoE --exclude-dir=.git 'include(_next)?[[:blank:](]*[<"][^>"]+' .
      find /usr/include /usr/local/include
    } | sed 's,.*[<"/],,' | grep -qxF -f "$TMPDIR/names" && exit ${REUSED_TOO_MUCH}
    mv "$TMPDIR/products" ${known}`;
}

const LIST_USES = `xargs -0r grep -oHwF -f "$TMPDIR/generated" <"$TMPDIR/lists" | sort -u`;

/**
 * Goes around a build on earlier outputs, when macros have changed. One may switch on the `#include` of a generated
 * header, which is there now, but which a clean build has not made by then. The compiler's lists of headers tell.
 */
export const GUARD_NEW_INCLUDES = {
  before: `
    git ls-files -z --others '*.d' >"$TMPDIR/lists" && test -s "$TMPDIR/lists" || exit ${REUSED_TOO_MUCH}
    ${LIST_PRODUCTS} | sed 's,.*/,,' >"$TMPDIR/generated"
    ${LIST_USES} >"$TMPDIR/uses"`,
  after: `
    ${LIST_USES} | comm -13 "$TMPDIR/uses" - | grep -q . && exit ${REUSED_TOO_MUCH}`,
};
