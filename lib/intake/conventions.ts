import type { InputColumn } from '../model/plan.js';
import { literal, queryType } from '../sql/quote.js';
import type { DateOrder } from './dates.js';
import type { Workspace } from './engine.js';
import type { SavedFile, Split } from './format.js';
import { headingOf } from './header.js';
import type { DecimalMark } from './numbers.js';
import { quoted, ReadError, wayOut } from './read-error.js';
import { readSpelling, type Clue } from './spelling.js';
import { spool } from './spool.js';

/** The `cells` table under one decimal mark, and what its odd values turn out to be. */
interface Attempt {
  mark: DecimalMark;
  rows: string;
  /** By input column: SQL for each distinct odd text, its two values, and whether it means null. */
  spellings: Map<number, string>;
  /** The first value that gave each clue. */
  clues: Partial<Record<Clue, { column: number; text: string }>>;
}

const otherThan = (mark: DecimalMark): DecimalMark => (mark === 'dot' ? 'comma' : 'dot');

/** JavaScript sees each distinct odd text once, however many rows have it. */
async function attempt(workspace: Workspace, input: InputColumn[], split: Split, mark: DecimalMark): Promise<Attempt> {
  const found: Attempt = { mark, rows: await split.fill(mark), spellings: new Map(), clues: {} };
  const typed = input.map(({ type }, column) => ({ type, column })).filter(({ type }) => type.kind !== 'text');
  const counts =
    typed.length > 0 &&
    (await workspace.first(
      `SELECT ${typed.map(({ column }) => `count(odd${column}) AS "${column}"`).join(', ')} FROM cells`,
    ));
  for (const { type, column } of typed.filter(({ column }) => counts && counts[column] !== '0')) {
    const texts = workspace.texts(
      `SELECT DISTINCT odd${column} FROM cells WHERE odd${column} IS NOT NULL AND NOT skipped`,
    );
    const spellings = await spool(workspace.path(`spellings${column}.csv`), 4, texts, (text) => {
      const { value, monthFirst, clue } = readSpelling(text, type, mark);
      if (clue) found.clues[clue] ??= { column, text };
      return [text, value ?? undefined, monthFirst ?? undefined, value === null ? 'null' : undefined];
    });
    found.spellings.set(column, spellings);
  }
  return found;
}

/**
 * Settles the file's decimal mark and date order from its values, and reads the odd ones by them. Gives SQL for the
 * rows, in which `oddN` is left only for a value that cannot be read.
 */
export async function readValues({ workspace, options }: SavedFile, input: InputColumn[], split: Split) {
  const cite = async ({ rows, clues }: Attempt, clue: Clue): Promise<string> => {
    const { column = 0, text = '' } = clues[clue] ?? {};
    const found = await workspace.first(`SELECT min(line) AS line FROM ${rows} WHERE odd${column} = ${literal(text)}`);
    return `line ${found?.line}, column ${headingOf(split.header, input, column)}: ${quoted(text)}`;
  };

  async function settleMark(): Promise<Attempt> {
    const first = await attempt(workspace, input, split, options.decimal ?? split.likelyMark ?? 'dot');
    const other = otherThan(first.mark);
    const { dot, comma, 'either mark': ambiguous } = first.clues;
    if (ambiguous && !(options.decimal ?? split.likelyMark ?? dot ?? comma)) {
      throw new ReadError(
        `${await cite(first, 'either mark')} is ambiguous: nothing shows whether that is a decimal mark. Say which is: ${wayOut('decimal', 'dot|comma')}`,
      );
    }
    const isHinted = other === 'dot' && first.clues['hint of dot'] && !first.clues.comma;
    if (options.decimal || !(first.clues[other] || isHinted)) return first;
    const contrary = first.clues[other] && (await cite(first, other));
    // Values that were plain under the first mark are odd under this one, so only now do they give their clues.
    const second = await attempt(workspace, input, split, other);
    if (!second.clues[first.mark]) return second;
    if (!contrary) return attempt(workspace, input, split, first.mark);
    throw new ReadError(
      `${contrary} has a decimal ${other}, but ${await cite(second, first.mark)} has a decimal ${first.mark}. ` +
        `Mend one, or say which holds: ${wayOut('decimal', 'dot|comma')}`,
    );
  }

  async function settleOrder(found: Attempt): Promise<DateOrder | undefined> {
    const { dmy, mdy, 'either order': ambiguous } = found.clues;
    if (options.dates || !(dmy || mdy || ambiguous)) return options.dates;
    if (!dmy !== !mdy) return dmy ? 'dmy' : 'mdy';
    const doubt = dmy
      ? `${await cite(found, 'dmy')} has the day first, but ${await cite(found, 'mdy')} has the month first`
      : `${await cite(found, 'either order')} is ambiguous: no date in the file shows whether the day or the month comes first`;
    throw new ReadError(`${doubt}. Say which holds: ${wayOut('dates', 'dmy|mdy')}`);
  }

  const found = await settleMark();
  const order = await settleOrder(found);
  const joins = [];
  const replaced = [];
  for (const [column, spellings] of found.spellings) {
    const value = `try_cast(${order === 'mdy' ? 'c2' : 'c1'} AS ${queryType(input[column]?.type ?? { kind: 'text' })})`;
    await workspace.run(
      `CREATE TEMP TABLE read${column} AS SELECT c0 AS text, ${value} AS value FROM ${spellings} WHERE value IS NOT NULL OR c3 IS NOT NULL`,
    );
    joins.push(`LEFT JOIN read${column} ON read${column}.text = odd${column}`);
    replaced.push(
      `coalesce(value${column}, read${column}.value) AS value${column}`,
      `CASE WHEN read${column}.text IS NULL THEN odd${column} END AS odd${column}`,
    );
  }
  return {
    rows:
      joins.length === 0
        ? found.rows
        : `(SELECT plain.* REPLACE (${replaced.join(', ')}) FROM ${found.rows} AS plain ${joins.join(' ')})`,
    reading: { decimal: found.mark, ...(order && { dates: order }) },
  };
}
