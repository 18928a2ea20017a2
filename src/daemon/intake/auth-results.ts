/** RFC 8601's clauses, split at semicolons, without comments. A sender's words can stand in either kind of quoting. */
function clausesOf(header: string): string[] {
  const clauses = [""];
  let [depth, quoted] = [0, false];
  for (const [token] of header.matchAll(/\\.|./gs)) {
    let text = token;
    if (token === '"' && depth === 0) {
      quoted = !quoted;
      text = "";
    } else if (quoted) text = /^[\w.@+-]$/.test(token) ? token : "_";
    else if (token === "(" || token === ")") {
      depth = Math.max(0, depth + (token === "(" ? 1 : -1));
      text = " ";
    } else if (depth > 0) text = "";
    else if (token === ";") {
      clauses.push("");
      text = "";
    }
    clauses[clauses.length - 1] += text;
  }
  return clauses.map((clause) => clause.trim().toLowerCase());
}

/**
 * The domains whose DKIM signatures `server` says it verified. Only the topmost of its headers counts:
 * one further down may be the sender's own writing.
 */
export function vouchedDomains(headers: readonly string[], server: string): string[] {
  const own = headers
    .map((header) => clausesOf(header.slice(0, 20_000)))
    .find(([name = ""]) => name.split(/\s/)[0] === server.toLowerCase());
  return (own ?? [])
    .filter((clause) => /^dkim\s*=\s*pass(\s|$)/.test(clause))
    .flatMap((clause) => {
      const found =
        /\sheader\.d=([\w.-]+)(?!\S)/.exec(clause) ?? /\sheader\.i=\S*@([\w.-]+)(?!\S)/.exec(clause);
      return found?.[1] ?? [];
    });
}
