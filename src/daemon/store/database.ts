import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import { BotError, errorCode, messageOf } from "../../util/errors.js";
import { packagePath } from "../../util/package.js";
import { MIGRATIONS, type Migration } from "./migrations.js";
import type { Sql } from "./sql.js";

const NO_BINDING = /Could not locate the bindings file|NODE_MODULE_VERSION|ERR_DLOPEN_FAILED/;

function cannotOpen(file: string, error: unknown): BotError {
  if (!NO_BINDING.test(`${messageOf(error)} ${errorCode(error)}`)) {
    return new BotError(`cannot open ${file}: ${messageOf(error)}`);
  }
  return new BotError(
    `SQLite's binding is not built for this Node.js; run "npm run sqlite" in ${packagePath(".")}`,
  );
}

function formatOf(connection: Sqlite.Database): number {
  return Number(connection.pragma("user_version", { simple: true }));
}

function tooNew(file: string, format: number): BotError {
  return new BotError(`${file} is from a newer patchtap (format ${format}); upgrade to read it`);
}

/** Opening a database that exists writes nothing to it, so that it can be read on a full disk. */
function connect(file: string, exclusive: boolean): Sqlite.Database {
  const connection = new Sqlite(file, { timeout: 30_000 });
  try {
    if (exclusive) connection.pragma("locking_mode = EXCLUSIVE");
    if (formatOf(connection) === 0) connection.pragma("auto_vacuum = INCREMENTAL");
    connection.pragma("journal_mode = WAL");
    // A reply is sent on the strength of a commit, so a commit must outlive a power cut.
    connection.pragma("synchronous = FULL");
    connection.pragma("journal_size_limit = 67108864");
    connection.pragma("foreign_keys = ON");
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

/** Sharing a database takes a file of its own. With no room for that, it is opened for this process alone. */
function open(file: string): { connection: Sqlite.Database; exclusive: boolean } {
  try {
    return { connection: connect(file, false), exclusive: false };
  } catch (error) {
    if (!/^SQLITE_(FULL|IOERR_SHM)/.test(errorCode(error) ?? "")) throw error;
    return { connection: connect(file, true), exclusive: true };
  }
}

/** Says how the database is, or throws why it cannot be used. It is neither made nor migrated. */
export function inspectDatabase(file: string): string {
  const exists = existsSync(file);
  let format: number;
  try {
    const { connection } = open(exists ? file : ":memory:");
    format = formatOf(connection);
    connection.close();
  } catch (error) {
    throw cannotOpen(file, error);
  }
  if (format > MIGRATIONS.length) throw tooNew(file, format);
  if (!exists) return "SQLite works; the first start makes the database";
  return format < MIGRATIONS.length ? `${file}, which the next start upgrades` : file;
}

/** One connection, with its statements prepared once. */
export class Database implements Sql {
  /** No other process can open it meanwhile, as the disk is full. */
  readonly exclusive: boolean;
  private readonly connection: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();

  constructor(file: string, migrations: readonly Migration[] = MIGRATIONS) {
    try {
      mkdirSync(dirname(file), { recursive: true });
      createPrivately(file);
      const opened = open(file);
      this.connection = opened.connection;
      this.exclusive = opened.exclusive;
    } catch (error) {
      throw cannotOpen(file, error);
    }
    this.migrate(file, migrations);
  }

  private migrate(file: string, migrations: readonly Migration[]): void {
    const version = (): number => formatOf(this.connection);
    if (version() === migrations.length) return;
    this.transaction(() => {
      if (version() > migrations.length) throw tooNew(file, version());
      for (const migration of migrations.slice(version())) {
        if (typeof migration === "string") this.connection.exec(migration);
        else migration(this);
      }
      this.connection.pragma(`user_version = ${migrations.length}`);
    });
  }

  private prepare(sql: string): Sqlite.Statement {
    const statement = this.statements.get(sql) ?? this.connection.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  run(sql: string, ...values: unknown[]): { changes: number; id: number } {
    const { changes, lastInsertRowid } = this.prepare(sql).run(...values);
    return { changes, id: Number(lastInsertRowid) };
  }

  get<Row>(sql: string, ...values: unknown[]): Row | undefined {
    return this.prepare(sql).get(...values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.prepare(sql).all(...values) as Row[];
  }

  /** `from` is what follows FROM. */
  count(from: string, ...values: unknown[]): number {
    return this.get<{ count: number }>(`SELECT count(*) AS count FROM ${from}`, ...values)?.count ?? 0;
  }

  countBy(table: string, column: string): Record<string, number> {
    const rows = this.all<{ name: string; count: number }>(
      `SELECT ${column} AS name, count(*) AS count FROM ${table} WHERE ${column} IS NOT NULL GROUP BY 1`,
    );
    return Object.fromEntries(rows.map(({ name, count }) => [name, count]));
  }

  /** Nests. Takes the write lock at once, so another process makes it wait and not fail. */
  transaction<Result>(action: () => Result): Result {
    return this.connection.transaction(action).immediate();
  }

  /** Gives free pages back to the file system. */
  shrink(): void {
    this.connection.pragma("incremental_vacuum");
  }

  close(): void {
    this.connection.close();
  }
}

/** Only a new file is opened: closing any descriptor of a database drops this process's locks on it. */
function createPrivately(file: string): void {
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch {
    // It exists, or SQLite is about to say what is wrong.
  }
}
