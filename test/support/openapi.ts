import { readFileSync } from "node:fs";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { expect } from "vitest";
import { parse } from "yaml";
import type { Answer, Call } from "./api-double.js";

/** The variable that names a service's published OpenAPI description. */
export type Description = "PATCHTAP_GITHUB_OPENAPI" | "PATCHTAP_PATCHWORK_OPENAPI";

type Exchange = Call & { answer: Answer; injected: boolean };

const loaded = new Map<string, ReturnType<typeof load>>();

function load(file: string) {
  const text = readFileSync(file, "utf8");
  // OpenAPI 3.0 lets `nullable` stand where ajv does not, and an enum leave null out.
  const document = JSON.parse(file.endsWith(".json") ? text : JSON.stringify(parse(text)), (_key, value) => {
    if (typeof value?.nullable !== "boolean") return value;
    const { nullable, ...schema } = value;
    return nullable ? { anyOf: [{ type: "null" }, schema] } : schema;
  });
  const ajv = new Ajv({ strict: false, logger: false, validateSchema: false, inlineRefs: false });
  addFormats(ajv);
  ajv.addSchema({ paths: document.paths, components: document.components }, "api");

  /** Follows a path of keys, and any references on the way. */
  const at = (...keys: string[]) => {
    let [node, pointer] = [document, "#"];
    for (const key of keys) {
      [node, pointer] = [node?.[key], `${pointer}/${encodeURIComponent(key.replaceAll("/", "~1"))}`];
      if (!node?.$ref) continue;
      pointer = node.$ref;
      node = pointer
        .split("/")
        .slice(1)
        .reduce((parent, name) => parent[name], document);
    }
    const flaws = (data: unknown) => {
      const validate = node && ajv.getSchema(`api${pointer}`);
      if (!validate) return [`${keys.slice(2).join(" ")} is not described`];
      return validate(data) ? [] : [ajv.errorsText(validate.errors)];
    };
    return { node, flaws };
  };
  // A fixed segment goes before a parameter.
  const paths = Object.keys(document.paths).sort((a, b) => a.split("{").length - b.split("{").length);
  return { at, paths };
}

function compare({ at, paths }: ReturnType<typeof load>, { method, url, body, answer, injected }: Exchange) {
  const path =
    paths.find((one) => new RegExp(`^${one.replace(/\{.*?\}/g, "[^/]+")}/?$`).test(url.pathname)) ?? "";
  const operation = ["paths", path, method.toLowerCase()];
  const name = `${method} ${path || url.pathname}`;
  if (!at(...operation).node) return { name, flaws: ["is not described"] };
  const flaws: string[] = [];
  for (const [key, value] of url.searchParams) {
    const indexes = Object.keys(at(...operation, "parameters").node ?? []);
    const index = indexes.find((one) => at(...operation, "parameters", one).node.name === key) ?? key;
    const schema = at(...operation, "parameters", index, "schema");
    flaws.push(...schema.flaws(schema.node?.type === "integer" ? Number(value) : value));
  }
  if (body) {
    const schema = at(...operation, "requestBody", "content", "application/json", "schema");
    flaws.push(...schema.flaws(body));
    flaws.push(
      ...Object.keys(body)
        .filter((key) => !schema.node?.properties?.[key])
        .map((key) => `unknown ${key}`),
    );
  }
  // Refusals that any route can give, such as 401 and 304, are described for few of them.
  const response = [...operation, "responses", String(answer.status)];
  if (!injected && answer.json !== undefined && (answer.status < 300 || at(...response, "content").node)) {
    flaws.push(...at(...response, "content", "application/json", "schema").flaws(answer.json));
  }
  return { name, flaws };
}

/**
 * Fails the test unless each request and answer agrees with the description, if there is one.
 * Without it, test/forges/published-schemas.test.ts shows as skipped.
 */
export function holdToDescription(variable: Description, exchanges: Exchange[]) {
  const file = process.env[variable];
  if (!file) return;
  const description = loaded.get(file) ?? load(file);
  loaded.set(file, description);
  const results = exchanges.map((exchange) => compare(description, exchange));
  expect([...new Set(results.flatMap(({ name, flaws }) => flaws.map((flaw) => `${name}: ${flaw}`)))]).toEqual(
    [],
  );
}
