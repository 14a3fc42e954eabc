import { randomUUID } from 'node:crypto';
import { withTranslation } from '../../../lib/dialect/marks.js';
import { readQuery } from '../../../lib/dialect/read.js';
import { javaFloat } from '../../../lib/dialect/scripts/numbers.js';
import { DuckDbEngine } from '../../../lib/local/duckdb.js';
import { createEdgeTable } from '../../support/edge-values.js';
import { atEnd, folderWith } from '../../support/folders.js';
import { trino, TrinoEngine } from './trino.js';

/** A value from Trino's protocol, as Athena's results spell it. */
function spelled(value, { rawType, arguments: inner }) {
  if (value === null) return 'null';
  const typeAt = (index) => inner[index].value.typeSignature ?? inner[index].value;
  if (rawType === 'array') return `[${value.map((item) => spelled(item, typeAt(0))).join(', ')}]`;
  if (rawType === 'map')
    return `{${Object.entries(value)
      .map(([key, item]) => `${spelled(key, typeAt(0))}=${spelled(item, typeAt(1))}`)
      .join(', ')}}`;
  if (rawType === 'row')
    return `{${value.map((item, index) => `${inner[index].value.fieldName?.name ?? `field${index}`}=${spelled(item, typeAt(index))}`).join(', ')}}`;
  if (rawType === 'varbinary')
    return Buffer.from(value, 'base64')
      .toString('hex')
      .replace(/..(?!$)/g, '$& ');
  return rawType === 'double' || rawType === 'real'
    ? javaFloat(Object.is(value, -0) ? '-0' : String(value))
    : String(value);
}

const plainType = (type) =>
  type
    .toLowerCase()
    .replace(/varchar\(\d+\)/g, 'varchar')
    .replace(/[ "]/g, '');

/** The last digits of a double depend on the machine's mathematics, and on the order of a sum. */
const toTwelveDigits = (text) =>
  text.replace(/\d\.\d{12,}(E-?\d+)?|\d{2,7}\.\d{9,}/g, (n) => javaFloat(Number(n).toPrecision(12)));

/** Errors that Trino raises before it reads a row. */
const REFUSAL =
  /^(SYNTAX_ERROR|TYPE_MISMATCH|FUNCTION_NOT_FOUND|COLUMN_NOT_FOUND|AMBIGUOUS_\w+|EXPRESSION_NOT_\w+|MISSING_\w+|NESTED_\w+|TOO_MANY_ARGUMENTS|INVALID_(LITERAL|COLUMN_REFERENCE|WINDOW_\w+)|MISMATCHED_\w+|(TABLE|TYPE)_NOT_FOUND|DUPLICATE_\w+|\w+: line \d+):/;

/** DuckDB behind the translator, and Trino, each with the table `edge`. */
export async function openEngines() {
  const database = `edges_${randomUUID().slice(0, 8)}`;
  const duckDb = await DuckDbEngine.open(folderWith(), folderWith());
  atEnd(() => duckDb.close());
  await Promise.all([duckDb, TrinoEngine.onFiles(folderWith())].map((engine) => createEdgeTable(engine, database)));
  const { [`${database}.edge`]: edge } = await duckDb.tables();
  const translate = (sql) => readQuery(sql, { tables: { edge }, isComplete: true });

  async function locally(sql) {
    const { sql: translation, columns, problems } = translate(sql);
    if (!translation) return { problem: problems[0] };
    try {
      const { rows } = await duckDb.execute(
        withTranslation(sql, translation, () => false),
        database,
      );
      const isDouble = columns.map(({ type }) => type === 'double' || type === 'real');
      const text = (cell, index) => (cell === null ? 'null' : isDouble[index] ? javaFloat(cell) : cell);
      return {
        types: columns.map(({ type }) => plainType(type)),
        names: rows.columns.map(({ name }) => name),
        rows: rows.slice(0, rows.count).map((row) => row.map(text)),
      };
    } catch (error) {
      return { failure: (error.cause ?? error).message.split('\n')[0] };
    }
  }

  async function onTrino(sql) {
    try {
      const { columns, data } = await trino(sql, 'files_iceberg', database);
      const rows = data.map((row) => row.map((value, index) => spelled(value, columns[index].typeSignature)));
      return { types: columns.map(({ type }) => plainType(type)), names: columns.map(({ name }) => name), rows };
    } catch (error) {
      return REFUSAL.test(error.message) ? { refusal: error.message } : { failure: error.message };
    }
  }

  const both = (sql) => Promise.all([locally(sql), onTrino(sql)]);

  /**
   * For each expression, one of: `{ refused }` by both, `{ reported }` as not matched, `{ difference }`, or
   * `{ values }`, the count of values other than null on which they agree. `null` is a failure, and `[null]` a null.
   */
  async function compare(expressions, { from = 'edge', order = 'id', wrap = (sql) => `try(ARRAY[${sql}])` } = {}) {
    const queryFor = (list) => `SELECT ${list.map(wrap).join(', ')}, ${order} FROM ${from} ORDER BY ${order}`;
    const outcomes = new Map();

    async function run(list) {
      const local = await locally(queryFor(list));
      const real = (local.rows || list.length === 1) && (await onTrino(queryFor(list)));
      if (local.rows && real.rows)
        return list.forEach((sql, index) => outcomes.set(sql, judge(local, real, index, list.length)));
      if (list.length > 1)
        for (const half of [list.slice(0, list.length >> 1), list.slice(list.length >> 1)]) await run(half);
      else if (local.failure && real.failure) outcomes.set(list[0], { values: 0 });
      else
        outcomes.set(list[0], {
          difference: `Trino: ${real.refusal ?? real.failure ?? 'runs'}. Locally: ${local.failure ?? 'runs'}`.slice(
            0,
            500,
          ),
        });
    }

    const translated = [];
    for (const sql of expressions) {
      const {
        sql: translation,
        problems: [problem],
      } = translate(queryFor([sql]));
      if (problem?.kind === 'unmatched') outcomes.set(sql, { reported: problem.message });
      else if (translation) translated.push(sql);
      else {
        const { refusal, failure } = await onTrino(`SELECT ${sql} FROM ${from}`);
        const agrees = refusal ?? (problem.kind === 'suspect' && failure);
        outcomes.set(
          sql,
          agrees ? { refused: problem.message } : { difference: `Trino takes it, but here it ${problem.message}` },
        );
      }
    }
    for (let start = 0; start < translated.length; start += 25) await run(translated.slice(start, start + 25));
    return expressions.map((sql) => ({ sql, ...outcomes.get(sql) }));
  }

  return { both, compare, translate };
}

function judge(local, real, column, width) {
  if (local.types[column] !== real.types[column])
    return { difference: `Trino: ${real.types[column]}. Locally: ${local.types[column]}` };
  if (local.rows.length !== real.rows.length)
    return { difference: `Trino: ${real.rows.length} rows. Locally: ${local.rows.length}` };
  const same = (a, b) => a === b || (real.types[column].includes('double') && toTwelveDigits(a) === toTwelveDigits(b));
  const unequal = real.rows.flatMap((row, index) =>
    same(row[column], local.rows[index][column])
      ? []
      : `rows ${row.slice(width)}: Trino ${row[column].slice(0, 150)}, locally ${local.rows[index][column].slice(0, 150)}`,
  );
  if (unequal.length > 0) return { difference: `${unequal.length} differ; ${unequal.slice(0, 3).join('; ')}` };
  return { values: real.rows.filter((row) => !/^\[?null\]?$/.test(row[column])).length };
}

export const differencesIn = (outcomes) =>
  outcomes.flatMap(({ sql, difference }) => (difference ? `${sql}  =>  ${difference}` : []));
