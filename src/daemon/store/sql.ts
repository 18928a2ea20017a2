/** What a migration, and the code that it shares with a table, may ask of the database. */
export interface Sql {
  run(sql: string, ...values: unknown[]): { changes: number; id: number };
  get<Row>(sql: string, ...values: unknown[]): Row | undefined;
  all<Row>(sql: string, ...values: unknown[]): Row[];
}
