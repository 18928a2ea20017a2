import { definesTest, embeddedCode } from "../../shell/test-bodies.js";
import { enclosing, is, outputFile } from "../../shell/tree.js";
import type { Call, Site } from "../../shell/types.js";
import { pinsScript, pinsSite } from "../review/pinned-formats.js";
import type { ProjectTraits, Rule } from "../review/types.js";

/** Digits in an ident, a message or the first line of a mail are text that nothing looks up. */
const OID = /(?<![\w-]|Id: |From |from commit )(?:[0-9a-f]{64}|[0-9a-f]{40})(?![\w-])/g;
/** Outside a repository there is only the built-in hash. */
const ONE_HASH = /sha-?(1|256)|nongit|DEFAULT_HASH|object-format|test_set_hash/i;

/** The words of commands, and the here-documents that are a test's expected output. */
function scanned(site: Site): { pos: number; text: string } | null {
  const piece = is(site, "HereDoc") ? site.node.body : is(site, "Word") ? site.node : null;
  if (!piece || is(site.parent, "CaseItem") || piece.text.length < 40 || piece.text.search(OID) < 0)
    return null;
  const call = enclosing(site, "Command") as Call | null;
  if (call && (definesTest(call) || embeddedCode(call) || call.name.startsWith("test_oid"))) return null;
  // The words inside a substitution have their own turn.
  if (site.node.type === "Word") return /\$\(|`/.test(piece.text) ? null : piece;
  return call && /(^|\/)expect/.test(outputFile(call.node.redirects, 1)?.target?.value ?? "") ? piece : null;
}

function advice(isZero: boolean, { helpers }: ProjectTraits): string {
  if (isZero) return "use `$ZERO_OID`";
  return `ask \`git rev-parse\` for it${helpers.has("test_oid") ? ", or look it up with `test_oid`" : ""}`;
}

export const literalOid: Rule = {
  name: "literal-oid",
  *check(context) {
    const places = context.script.sites.flatMap((site) => {
      const piece = scanned(site);
      return piece ? [{ site, piece }] : [];
    });
    if (places.length === 0 || pinsScript(context, ONE_HASH)) return;
    for (const { site, piece } of places) {
      if (site.scope.kind === "prerequisite" || pinsSite(site, context, ONE_HASH)) continue;
      for (const { index, 0: oid } of piece.text.matchAll(OID)) {
        const pos = piece.pos + index;
        const isZero = /^0+$/.test(oid);
        const expands = site.node.type === "Word" && !piece.text.includes("'") && !site.region.expanded;
        yield {
          site,
          at: pos,
          message: `A literal object id holds for only one hash function; ${advice(isZero, context.project)}.`,
          edit: isZero && expands ? { pos, end: pos + oid.length, text: "$ZERO_OID" } : undefined,
        };
      }
    }
  },
};
