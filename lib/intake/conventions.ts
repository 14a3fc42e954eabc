import type { InputColumn } from '../model/plan.js';
import { literal } from '../sql/quote.js';
import type { DateOrder } from './dates.js';
import type { SavedFile, Split } from './format.js';
import { headingOf } from './header.js';
import type { DecimalMark } from './numbers.js';
import { attempt, withOddValues, type Attempt } from './odd-values.js';
import { quoted, ReadError, wayOut } from './read-error.js';
import { listed } from './remarks.js';
import type { Clue } from './spelling.js';

const otherThan = (mark: DecimalMark): DecimalMark => (mark === 'dot' ? 'comma' : 'dot');
const ORDERS = { dmy: 'day first', mdy: 'month first' };

/** Settles the file's decimal mark and date order from its values, and reads the odd ones by them. */
export async function readValues({ workspace, options, remarks }: SavedFile, input: InputColumn[], split: Split) {
  const cite = async ({ rows, clues }: Attempt, clue: Clue): Promise<string> => {
    const { column = 0, text = '' } = clues[clue] ?? {};
    const found = await workspace.first(`SELECT min(line) AS line FROM ${rows} WHERE odd${column} = ${literal(text)}`);
    return `line ${found?.line}, column ${headingOf(split.header, input, column)}: ${quoted(text)}`;
  };

  /** No odd value has shown the mark. Unless a plain one does, a value with two readings rests on a guess. */
  async function ownUpToMark(found: Attempt): Promise<void> {
    const isOdd = found.clues['either mark'] !== undefined;
    if (!isOdd && split.isDotSure) return;
    const { shown, line, unsure } =
      (await workspace.first(
        `SELECT bool_or(shows_mark) AS shown, min(line) FILTER (unsure IS NOT NULL) AS line, arg_min(unsure, line) AS unsure FROM ${found.rows}`,
      )) ?? {};
    if (shown === 'true' || (!isOdd && unsure === undefined)) return;
    const example = isOdd ? await cite(found, 'either mark') : `line ${line}: ${quoted(unsure ?? '')}`;
    remarks.say(
      `The decimal mark is a guess: no value shows it, and a ${found.mark} was taken (${example}). To settle it, ${wayOut('decimal', 'dot|comma')}`,
    );
  }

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
    if (options.decimal && first.clues[other])
      remarks.say(
        `It was read with a decimal ${first.mark}, as it was told, but ${await cite(first, other)} has a decimal ${other}.`,
      );
    if (options.decimal) return first;
    if (!first.clues[other] && !isHinted) {
      if (!first.clues[first.mark]) await ownUpToMark(first);
      return first;
    }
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
    const { dmy, mdy, 'either order': ambiguous, 'hint of dmy': dotted } = found.clues;
    const contrary = options.dates === 'dmy' ? 'mdy' : 'dmy';
    if (options.dates && found.clues[contrary])
      remarks.say(
        `Its dates were read ${ORDERS[options.dates]}, as it was told, but ${await cite(found, contrary)} has the ${ORDERS[contrary]}.`,
      );
    if (options.dates || !(dmy || mdy || ambiguous || dotted)) return options.dates;
    if (!dmy !== !mdy) return dmy ? 'dmy' : 'mdy';
    if (!dmy && !ambiguous) {
      remarks.say(
        `Dates with dots were read day first (${await cite(found, 'hint of dmy')}). To settle it, ${wayOut('dates', 'dmy|mdy')}`,
      );
      return 'dmy';
    }
    const doubt = dmy
      ? `${await cite(found, 'dmy')} has the day first, but ${await cite(found, 'mdy')} has the month first`
      : `${await cite(found, 'either order')} is ambiguous: no date in the file shows whether the day or the month comes first`;
    throw new ReadError(`${doubt}. Say which holds: ${wayOut('dates', 'dmy|mdy')}`);
  }

  const found = await settleMark();
  const order = await settleOrder(found);
  for (const [column, currencies] of found.currencies) {
    if (currencies.size > 1)
      remarks.say(
        `The column ${headingOf(split.header, input, column)} has several currencies (${listed([...currencies].sort())}), but only the numbers are kept.`,
      );
  }
  return {
    rows: await withOddValues(workspace, input, found, order),
    reading: { decimal: found.mark, ...(order && { dates: order }) },
  };
}
