import { z } from "zod";
import { duration, size } from "./units.js";
import { section } from "./validate.js";

const ADDRESS = "must be an address such as redis://host:6379, or rediss://user@host:6379/0 for TLS";

function isRedisAddress(text: string): boolean {
  try {
    const { protocol, hostname, pathname, search, username, password } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    return /^rediss?:$/.test(protocol) && hostname !== "" && /^\/?\d*$/.test(pathname) && !search;
  } catch {
    return false;
  }
}

export const plainName = z.string().regex(/^\w[\w.-]{0,79}$/, "must be letters, digits, dots and dashes");

/** The configuration's `workers` key. */
export const workersSchema = section({
  redis: z.string().refine(isRedisAddress, ADDRESS),
  passwordEnv: z.string().optional(),
  passwordFile: z.string().optional(),
  /** More certificates to trust, and one to show a server that asks for it; all in PEM. */
  caFile: z.string().optional(),
  certFile: z.string().optional(),
  keyFile: z.string().optional(),
  /** A worker or a coordinator that is silent for this long is taken to be gone. */
  timeout: duration.prefault("15s").refine((time) => time >= 1000, "must be 1s or more"),
  /** How long a check holds out with no Redis or no worker. */
  wait: duration.prefault("30s"),
  /** The most of one script's log that a worker returns. */
  logs: size.prefault("4M").refine((bytes) => bytes >= 2 ** 10 && bytes <= 2 ** 25, "must be 1K to 32M"),
  /** A worker's name; by default its host's. */
  name: plainName.optional(),
  /** Workers that give the same name here are taken to be alike, whatever they have installed. */
  toolchain: plainName.optional(),
})
  .refine(
    ({ redis, caFile, certFile, keyFile }) => /^rediss:/i.test(redis) || !(caFile ?? certFile ?? keyFile),
    "names a certificate, so its redis address must start with rediss://",
  )
  .refine(({ certFile, keyFile }) => !certFile === !keyFile, "needs both certFile and keyFile, or neither")
  .optional();

export type WorkersConfig = NonNullable<z.output<typeof workersSchema>>;
