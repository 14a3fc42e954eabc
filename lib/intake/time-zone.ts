import type { InputColumn } from '../model/plan.js';
import { plural } from '../model/words.js';
import { literal } from '../sql/quote.js';
import type { SavedFile } from './format.js';
import { headingOf, type Header } from './header.js';
import { quoted, ReadError } from './read-error.js';

/** Clocks change on a quarter of an hour, so the offset is worked out once for each. */
const slotOf = (time: string): string => `epoch_us(${time}) - (epoch_us(${time}) % 900000000 + 900000000) % 900000000`;
const DAY = 86_400_000_000;

/**
 * SQL for the rows with their local times in UTC. A time that the clock shows twice is the first of the two, and one
 * that it skips keeps the offset from before the change. Both are told.
 */
export async function inUtc(
  { workspace, options, remarks }: SavedFile,
  input: InputColumn[],
  header: Header,
  rows: string,
): Promise<string> {
  const { timeZone } = options;
  const columns = input.flatMap(({ type, epoch }, index) => (type.kind === 'timestamp' && !epoch ? index : []));
  if (timeZone === undefined || columns.length === 0) return rows;
  const zone = literal(timeZone);
  const shiftAt = (slot: string): string => `epoch_us(timezone(${zone}, make_timestamp(${slot}))) - (${slot})`;
  const holds = (shift: string): string => `epoch_us(timezone(${zone}, make_timestamptz(slot + ${shift}))) = slot`;

  for (const column of columns) {
    // The years 1 and 9999 stand for "always" and "never", and could not be moved.
    const isLocal = `NOT zoned${column} AND year(value${column}) BETWEEN 2 AND 9998`;
    await workspace
      .run(
        `CREATE TEMP TABLE clock${column} AS
        SELECT slot, CASE WHEN ${holds('later')} AND NOT ${holds('earlier')} THEN later ELSE earlier END AS shift,
          earlier <> later AND (${holds('earlier')}) = (${holds('later')}) AS is_unsure
        FROM (SELECT slot, ${shiftAt(`slot - ${DAY}`)} AS earlier, ${shiftAt(`slot + ${DAY}`)} AS later
          FROM (SELECT DISTINCT ${slotOf(`value${column}`)} AS slot FROM ${rows} WHERE ${isLocal}))`,
      )
      .catch((error: Error) => {
        throw /Unknown TimeZone/i.test(error.message)
          ? new ReadError(`there is no time zone ${quoted(timeZone)}.`)
          : error;
      });
    const joined = `${rows} AS local LEFT JOIN clock${column} ON slot = CASE WHEN ${isLocal} THEN ${slotOf(`value${column}`)} END`;
    const unsure = await workspace.first(
      `SELECT count(*) AS times, min(line) AS line, arg_min(value${column}, line) AS time FROM ${joined} WHERE is_unsure AND NOT skipped`,
    );
    if (unsure?.line !== undefined)
      remarks.say(
        `The column ${headingOf(header, input, column)} has ${plural(Number(unsure.times), 'time')} that the clocks of ${timeZone} skip or show twice ` +
          `(line ${unsure.line}: ${unsure.time}). The offset from before the change was taken.`,
      );
    rows = `(SELECT local.* REPLACE (value${column} + to_microseconds(coalesce(shift, 0)) AS value${column}) FROM ${joined})`;
  }
  return rows;
}
