import { words } from "./common-schemas.js";
import { section } from "./validate.js";

export const profileMemory = section({
  /** Files of the built tree that a test script reads only if it names them, such as sources and objects. */
  unread: words,
}).prefault({});
