import { z } from "zod";
import { section } from "./validate.js";

export const profileMemory = section({
  /** Files outside the test directory that a script reads only if it names them, such as sources and objects. */
  unread: z.array(z.string()).default([]),
  /** The tests use git on repositories of their own making, and not on the checkout. */
  ownRepositories: z.boolean().default(false),
}).prefault({});
