import { z } from "zod";
import { section } from "./validate.js";

const switches = z.record(z.string(), z.boolean()).default({});

/** A profile's `review` key. */
export const profileReview = section({
  /** The programs under test, whose exit status matters. */
  programs: z.array(z.string()).default([]),
  /** `general` suits any descendant of Git's harness; `git` is about Git itself. */
  sets: z.array(z.enum(["general", "git"])).default(["general"]),
  rules: switches,
}).prefault({});
/** The configuration's `review` key. */
export const configReview = section({ rules: switches }).prefault({});
