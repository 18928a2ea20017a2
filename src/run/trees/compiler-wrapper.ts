import { shellQuote } from "../../util/shell.js";

const COMPILERS = ["cc", "gcc", "clang"];

/** Shell text that puts a profile's `build.compilerWrapper` in the place of each C compiler that is installed. */
export function wrapCompilers(wrapper: string | undefined): string {
  if (!wrapper) return "";
  // The old path, or ccache would take the wrapper for the compiler.
  const script = `#!/bin/sh\nPATH=$UNWRAPPED_PATH COMPILER=\${0##*/}\n${wrapper}`;
  return `
  export UNWRAPPED_PATH="$PATH"
  wrappers=$(mktemp -d) && printf %s ${shellQuote(script)} >"$wrappers/wrapper" && chmod +x "$wrappers/wrapper" &&
  for name in ${COMPILERS.join(" ")}
  do
    ! command -v $name >/dev/null || ln -s wrapper "$wrappers/$name"
  done && PATH=$wrappers:$PATH
`;
}
