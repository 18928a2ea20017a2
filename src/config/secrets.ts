import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { InputError, messageOf } from "../util/errors.js";
import { decodeTextFile } from "../util/text-encoding.js";

const MASK = "[secret]";
/** Masking anything shorter would mangle ordinary words, and give the secret away by doing so. */
const SHORTEST = 4;
/** Tokens are renewed for months; only the newest can still do harm. */
const REMEMBERED = 256;

/** Where a secret is: the values of a pair of keys such as `passwordEnv` and `passwordFile`. */
export interface SecretSource {
  env?: string | undefined;
  file?: string | undefined;
}

function formsOf(secret: string): string[] {
  const base64 = Buffer.from(secret).toString("base64");
  return [secret, base64, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)];
}

/** Reads secrets, and masks each one that it has seen in any text. */
export class Secrets {
  private readonly forms = new Set<string>();
  private readonly lasting = new Set<string>();
  private longestFirst: string[] = [];

  constructor(
    private readonly directory: string,
    private readonly environment: NodeJS.ProcessEnv = process.env,
  ) {}

  /**
   * Null when neither place is named. A file is read anew each time, so a token can be renewed.
   * `key` is the configuration key without its ending, such as "reply.smtp.password".
   */
  read({ env, file }: SecretSource, key: string): string | null {
    if (env !== undefined) {
      const value = this.environment[env];
      if (!value) throw new InputError(`${key}Env names the variable ${env}, which is not set`);
      return this.remember(value);
    }
    if (file === undefined) return null;
    let value: string;
    try {
      value = decodeTextFile(readFileSync(resolve(this.directory, file))).replace(/\r?\n$/, "");
    } catch (error) {
      throw new InputError(`cannot read ${key}File: ${messageOf(error)}`);
    }
    if (!value) throw new InputError(`${key}File names ${file}, which is empty`);
    return this.remember(value);
  }

  /** For a secret that came another way, such as a token that a server issued. */
  remember(secret: string): string {
    if (secret.length < SHORTEST) return secret;
    for (const form of formsOf(secret)) {
      this.forms.delete(form);
      this.forms.add(form);
    }
    for (const oldest of this.forms) {
      if (this.forms.size <= REMEMBERED) break;
      this.forms.delete(oldest);
    }
    this.longestFirst = [...new Set([...this.lasting, ...this.forms])].sort((a, b) => b.length - a.length);
    return secret;
  }

  /** For a secret that is seen once and used for good, so that no number of newer ones displaces it. */
  keep(secret: string): string {
    if (secret.length >= SHORTEST) for (const form of formsOf(secret)) this.lasting.add(form);
    return this.remember(secret);
  }

  redact(text: string): string {
    return this.longestFirst.reduce((masked, form) => masked.replaceAll(form, MASK), text);
  }

  /** A copy of plain data with every string masked. */
  redactData<Data>(data: Data): Data {
    return JSON.parse(JSON.stringify(data), (_key, value: unknown) =>
      typeof value === "string" ? this.redact(value) : value,
    );
  }
}
