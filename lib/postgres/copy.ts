import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import type { Athena, Cell } from '../athena/athena.js';
import { sha256 } from '../ledger/ids.js';
import type { TableState } from '../ledger/table-states.js';
import type { PostgresCopy } from '../model/declare.js';
import { visibleColumns, type TablePlan } from '../model/plan.js';
import { identifier, literal, queryType, type SqlType } from '../sql/quote.js';
import { PROVENANCE, quotedNames, targetOf, type SchemaColumn } from '../sql/schema.js';
import { inTransaction } from './connect.js';

/** How far a copy has got. It is the PostgreSQL table's comment, so it commits with the rows and goes with the table. */
interface Mark {
  sluiceFormat: 1;
  origin?: string;
  /** When this changes, adding rows is no longer enough. */
  basis: string;
  /** The last batch that was copied. */
  upTo: string;
  /** Rows that break a constraint of the copy, and a word on the first of them. */
  leftOut?: { rows: number; first: string };
}

/** A long catch-up stops at the next batch after this, and goes on in the next run. */
const TIME_BUDGET_MILLISECONDS = 5 * 60_000;

const postgresType = (type: SqlType): string =>
  ({ varchar: 'text', double: 'double precision' })[queryType(type)] ?? queryType(type);

const field = (cell: Cell): string => (cell === null ? '' : `"${cell.replaceAll('"', '""').replaceAll('\0', '')}"`);

const shortName = (table: string, kind: string, ...of: string[]): string =>
  identifier(`${`${table}_${of.join('_')}`.slice(0, 48)}_${sha256(table, of).slice(0, 6)}_${kind}`);

/** Why the copy's constraints would refuse a row, if they would. One such row must not stop all the others. */
function breachIn(row: Cell[], columns: SchemaColumn[], { notNull, only }: Required<PostgresCopy>): string | undefined {
  const index = columns.findIndex(({ name }, place) => {
    const [cell = null, values] = [row[place], only[name]];
    return cell === null ? notNull.includes(name) : Array.isArray(values) && !values.includes(cell);
  });
  if (index < 0) return undefined;
  const [file, line] = ['source_file', 'source_line'].map(
    (part) => row[columns.findIndex(({ name }) => name === part)],
  );
  const cause = row[index] === null ? 'is null' : 'has a value that is not allowed';
  return `${file ? `${file} line ${line}` : 'a row'}, in which ${columns[index]?.name} ${cause}`;
}

/** Gives the copy its columns, constraints and indexes. */
function shaping(columns: SchemaColumn[], { table, notNull, only, indexes }: Required<PostgresCopy>): string[] {
  const name = identifier(table);
  const alter = (change: string): string => `ALTER TABLE ${name} ${change}`;
  return [
    ...columns.flatMap(({ name: column, type }) => {
      const [quoted, check, values] = [identifier(column), shortName(table, 'check', column), only[column]];
      const isRequired = notNull.includes(column) || column === 'batch_id' || column === 'load_timestamp';
      return [
        alter(`ADD COLUMN IF NOT EXISTS ${quoted} ${postgresType(type)}`),
        alter(`ALTER COLUMN ${quoted} ${isRequired ? 'SET' : 'DROP'} NOT NULL, DROP CONSTRAINT IF EXISTS ${check}`),
        ...(Array.isArray(values)
          ? [alter(`ADD CONSTRAINT ${check} CHECK (${quoted} IN (${values.map(pg.escapeLiteral).join(', ')}))`)]
          : []),
      ];
    }),
    ...indexes.map(
      (of) =>
        `CREATE INDEX IF NOT EXISTS ${shortName(table, 'idx', ...of)} ON ${name} (${of.map(identifier).join(', ')})`,
    ),
  ];
}

/** A type that is none of these was chosen by the database's owner, and stays. */
const OWN_TYPE = /^(text|integer|bigint|numeric\(.*|double precision|boolean|date|timestamp\(6\))$/;

/**
 * Empties the copy and brings its shape up to date. The table itself stays, and so do its grants and views. PostgreSQL
 * refuses to retype a column that a view uses, so only those that differ are touched.
 */
async function reset(client: pg.Client, columns: SchemaColumn[], copy: Required<PostgresCopy>): Promise<void> {
  const name = identifier(copy.table);
  await client.query(`CREATE TABLE IF NOT EXISTS ${name} (); TRUNCATE ${name}`);
  const { rows } = await client.query<{ name: string; type: string }>(
    `SELECT attname AS name, replace(format_type(atttypid, atttypmod), ' without time zone', '') AS type FROM pg_attribute
    WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND NOT atthasdef AND attidentity = ''`,
    [name],
  );
  const fitting = rows.flatMap(({ name: column, type }) => {
    const sent = columns.find((other) => other.name === column);
    const wanted = sent && postgresType(sent.type).replace('decimal', 'numeric');
    if (wanted === type || !OWN_TYPE.test(type)) return [];
    const change = wanted ? `TYPE ${wanted} USING NULL` : 'DROP NOT NULL';
    return `ALTER TABLE ${name} DROP CONSTRAINT IF EXISTS ${shortName(copy.table, 'check', column)}, ALTER COLUMN ${identifier(column)} ${change}`;
  });
  await client.query([...fitting, ...shaping(columns, copy)].join(';\n'));
}

async function readMark(client: pg.Client, name: string, { firstChangedIn }: TableState): Promise<Mark | undefined> {
  await client.query('SELECT pg_advisory_xact_lock(hashtext($1))', [name]);
  const { rows } = await client.query<{ comment: string | null }>(
    "SELECT obj_description(oid, 'pg_class') AS comment FROM pg_class WHERE oid = to_regclass($1)",
    [name],
  );
  if (!rows[0]) return undefined;
  const mark = rows[0].comment?.startsWith('{"sluiceFormat":1,') ? (JSON.parse(rows[0].comment) as Mark) : undefined;
  if (mark && (mark.origin ?? firstChangedIn) === firstChangedIn) return mark;
  throw new Error(`the table ${name} is there already, and is not this warehouse's copy. Drop or rename it.`);
}

/** Brings a table's PostgreSQL copy up to `state`, exactly once. Gives how far the copy has got. */
export function copyTable(
  secret: string,
  athena: Athena,
  table: TablePlan,
  copy: Required<PostgresCopy>,
  state: TableState,
): Promise<Pick<Mark, 'upTo' | 'leftOut'>> {
  const name = identifier(copy.table);
  const columns = [...visibleColumns(table), ...PROVENANCE].map(({ name, type }) => ({ name, type }));
  const basis = sha256(state.rewrittenIn, columns, copy).slice(0, 16);
  const deadline = Date.now() + TIME_BUDGET_MILLISECONDS;
  const batchIndex = columns.findIndex((column) => column.name === 'batch_id');

  return inTransaction(secret, async (client) => {
    const before = await readMark(client, name, state);
    const from = before?.basis === basis ? before.upTo : '';
    if (before?.basis !== basis) await reset(client, columns, copy);
    const mark: Mark = {
      sluiceFormat: 1,
      origin: state.firstChangedIn,
      basis,
      upTo: state.changedIn ?? '',
      leftOut: from ? before?.leftOut : undefined,
    };
    const fits = (row: Cell[]): boolean => {
      const breach = breachIn(row, columns, copy);
      if (breach) mark.leftOut = { rows: (mark.leftOut?.rows ?? 0) + 1, first: mark.leftOut?.first ?? breach };
      return !breach;
    };
    if (from < mark.upTo) {
      const queryId = await athena.in(table.database)
        .run(`SELECT ${quotedNames(columns).join(', ')} FROM ${targetOf(table)}
        WHERE batch_id > ${literal(from)} AND batch_id <= ${literal(mark.upTo)} ORDER BY batch_id`);
      await pipeline(
        async function* () {
          let last = from;
          for await (const { rows } of athena.pages(queryId)) {
            const stop =
              Date.now() > deadline && last !== from ? rows.findIndex((row) => row[batchIndex] !== last) : -1;
            yield (stop < 0 ? rows : rows.slice(0, stop))
              .filter(fits)
              .map((row) => `${row.map(field).join(',')}\n`)
              .join('');
            if (stop >= 0) return void (mark.upTo = last);
            last = rows.at(-1)?.[batchIndex] ?? last;
          }
        },
        client.query(copyFrom(`COPY ${name} (${quotedNames(columns).join(', ')}) FROM STDIN (FORMAT csv)`)),
      );
    }
    await client.query(`COMMENT ON TABLE ${name} IS ${pg.escapeLiteral(JSON.stringify(mark))}`);
    return mark;
  });
}
