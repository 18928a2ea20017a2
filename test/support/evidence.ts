import { join } from "node:path";
import { stringify } from "yaml";
import { DEMO_PROFILE, testCase } from "./demo.js";
import { scratch, writeFiles } from "./scratch.js";

/** The path of a profile that has these keys on top of the demo's. */
export function demoProfileWith(keys: object) {
  return join(
    writeFiles(scratch(), { "sum.yaml": stringify({ extends: DEMO_PROFILE, ...keys }) }),
    "sum.yaml",
  );
}

/** A script for the demo's harness, with this shell text between its start and its end. */
export const scriptOf = (...parts: string[]) =>
  ["#!/bin/sh", "test_description=more", ". ./test-lib.sh", ...parts, "test_done\n"].join("\n\n");

export const scriptWithTest = (title: string, body: string) => scriptOf(testCase(title, body));
