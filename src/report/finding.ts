import type { Finding } from "./types.js";
import { fileName } from "./words.js";

/** A finding with every field of the contract present; `new` unless told otherwise. */
export function finding(fields: Pick<Finding, "kind" | "message"> & Partial<Finding>): Finding {
  const { kind, message, ...rest } = fields;
  return {
    kind,
    status: "new",
    patch: null,
    rule: null,
    file: null,
    line: null,
    script: null,
    test: null,
    title: null,
    variants: [],
    variables: [],
    message,
    excerpt: null,
    reproduce: null,
    ...rest,
  };
}

/** Whether a finding makes the verdict `fail`. */
export function isFault({ kind, status }: Finding): boolean {
  return status === "new" && kind !== "advice";
}

/** The script, the check or the stage in which a fault shows. */
export function whereItFails({ kind, script, rule }: Finding): string {
  return kind === "test" && script ? fileName(script) : (rule ?? `the ${kind}`);
}
