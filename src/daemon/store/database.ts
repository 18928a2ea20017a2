import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import { BotError, messageOf } from "../../util/errors.js";
import { MIGRATIONS } from "./migrations.js";

/** One connection, with its statements prepared once. */
export class Database {
  private readonly connection: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();

  constructor(file: string, migrations: readonly string[] = MIGRATIONS) {
    try {
      mkdirSync(dirname(file), { recursive: true });
      createPrivately(file);
      this.connection = new Sqlite(file, { timeout: 30_000 });
      this.connection.pragma("auto_vacuum = INCREMENTAL");
      this.connection.pragma("journal_mode = WAL");
      // A reply is sent on the strength of a commit, so a commit must outlive a power cut.
      this.connection.pragma("synchronous = FULL");
      this.connection.pragma("journal_size_limit = 67108864");
      this.connection.pragma("foreign_keys = ON");
    } catch (error) {
      throw new BotError(`cannot open ${file}: ${messageOf(error)}`);
    }
    this.migrate(file, migrations);
  }

  private migrate(file: string, migrations: readonly string[]): void {
    const version = (): number => Number(this.connection.pragma("user_version", { simple: true }));
    if (version() === migrations.length) return;
    this.transaction(() => {
      if (version() > migrations.length) {
        throw new BotError(`${file} is from a newer patchtap (format ${version()}); upgrade to read it`);
      }
      for (const migration of migrations.slice(version())) this.connection.exec(migration);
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
