import { section } from "./validate.js";

/** A profile's `coverage` key. */
export const profileCoverage = section({}).optional();
/** The configuration's `index` key. */
export const configIndex = section({}).prefault({});
