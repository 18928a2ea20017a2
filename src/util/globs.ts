import picomatch from "picomatch";

/** A test for paths from the tree's root. No globs match nothing. */
export function matcher(globs: readonly string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const isMatch = picomatch([...globs], { dot: true, flags: "s" });
  return (path) => isMatch(path);
}
