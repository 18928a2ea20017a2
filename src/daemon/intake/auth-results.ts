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

function signingDomainIn(clause: string): string | undefined {
  return (/\sheader\.d=([\w.-]+)(?!\S)/.exec(clause) ?? /\sheader\.i=\S*@([\w.-]+)(?!\S)/.exec(clause))?.[1];
}

/**
 * The domains whose DKIM signatures `server` says it verified. Each of its filters adds a header, and it must
 * remove those that come in its name (RFC 8601, 5). Should one slip by, it overrules none above it.
 */
export function vouchedDomains(headers: readonly string[], server: string): string[] {
  const passed = new Map<string, boolean>();
  for (const header of headers) {
    const [name = "", ...clauses] = clausesOf(header.slice(0, 20_000));
    if (name.split(/\s/)[0] !== server.toLowerCase()) continue;
    const judgedAbove = new Set(passed.keys());
    for (const clause of clauses) {
      const [result, domain] = [/^dkim\s*=\s*(\S+)/.exec(clause)?.[1], signingDomainIn(clause)];
      if (!result || !domain || judgedAbove.has(domain)) continue;
      passed.set(domain, passed.get(domain) || result === "pass");
    }
  }
  return [...passed].flatMap(([domain, passes]) => (passes ? [domain] : []));
}
