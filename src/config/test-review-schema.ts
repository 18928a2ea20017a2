import { section } from "./validate.js";

/** What the checks that run a series' new tests need to know of the project. */
export const profileTestReview = section({}).prefault({});
