import { expect, it } from "vitest";
import { caseExports } from "../../src/shell/case-exports.js";

const SCRIPT = `
case "$job" in
other|vars)
	export T_ONE=1
	export T_TWO="yes"
	export T_COMPUTED=$(date)
	export BUILD_KNOB=1
	;;
vars-too)
	export T_THREE=3
	;;
esac
export T_ALWAYS=1
`;

it("reads the literal exports of one arm", () => {
  expect(caseExports(SCRIPT, { file: "", arm: "vars", names: "^T_" })).toEqual({ T_ONE: "1", T_TWO: "yes" });
  expect(caseExports(SCRIPT, { file: "", arm: "absent", names: "" })).toEqual({});
});
