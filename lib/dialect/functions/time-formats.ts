import { suspect, unmatched } from '../problem.js';
import { stepsFor } from '../scripts/parse-time.js';
import { jodaPattern, mysqlPattern, type PatternPart } from '../scripts/time-patterns.js';
import { script } from '../values/script.js';
import { sharing } from '../values/templates.js';
import { asZoned, READ_TIME } from '../values/text-casts.js';
import { instantOf, offsetOf, roundedTo, timeText, wallOf, withInstant, zoneOf } from '../values/times.js';
import { DATE, DURATION, timestampOf } from '../values/types.js';
import { textSql, type Value } from '../values/value.js';
import { forAll, type ScalarDefinitions } from './signatures.js';

/** strftime's letter for the pieces of a format that it can write. */
const STRFTIME: Record<string, string> = {
  ...{
    yyyy: 'Y',
    yy: 'y',
    MMMM: 'B',
    MMM: 'b',
    MM: 'm',
    M: '-m',
    dd: 'd',
    d: '-d',
    DDD: 'j',
    EEEE: 'A',
    EEE: 'a',
    EE: 'a',
    E: 'a',
  },
  ...{ a: 'p', HH: 'H', H: '-H', hh: 'I', h: '-I', mm: 'M', m: '-M', ss: 'S', s: '-S', SSS: 'g', SSSSSS: 'f' },
};
const NUMBERS: Record<string, string> = {
  y: 'year',
  x: 'isoyear',
  w: 'week',
  d: 'day',
  D: 'dayofyear',
  e: 'isodow',
  H: 'hour',
  m: 'minute',
  s: 'second',
};

const strftimeFor = (part: PatternPart): string | undefined => {
  if (typeof part === 'string') return part.replaceAll('%', '%%');
  const letter =
    STRFTIME[
      part.letter.repeat('MEa'.includes(part.letter) ? Math.min(part.count, part.letter === 'a' ? 1 : 4) : part.count)
    ];
  return letter && `%${letter}`;
};

function otherPiece({ letter, count }: Exclude<PatternPart, string>, time: Value, wall: string): string {
  if (letter === 'S') return `rpad(strftime(${wall}, '%g'), ${count}, '0')`;
  if (letter === 'Z') {
    if (time.type.kind !== 'zoned') suspect('a timestamp with no time zone cannot be formatted with Z');
    return count > 2 ? zoneOf(time).sql : `_zone_offset(${offsetOf(time)}, '${count === 2 ? ':' : ''}')`;
  }
  const number = (letter !== 'x' || count !== 2) && NUMBERS[letter];
  return number ? `printf('%0${count}d', ${number}(${wall}))` : unmatched(`${letter.repeat(count)} in a date format`);
}

const formatted =
  (read: (format: string) => PatternPart[]) =>
  (time: Value, { constant }: Value): string => {
    const parts = read(constant ?? unmatched('a date format that is not written out'));
    const { type } = time;
    // Athena rounds to the millisecond first.
    const sql = withInstant(time, (shared) => roundedTo(3, instantOf(shared), type.precision));
    return sharing([{ sql, type }], (shared) => {
      const [wall, forms] = [wallOf(shared), parts.map(strftimeFor)];
      const written = (format: string): string => `strftime(${wall}, ${textSql(format)})`;
      if (parts.length > 0 && !forms.includes(undefined)) return written(forms.join(''));
      const pieces = parts.map((part, index) =>
        typeof part === 'string'
          ? textSql(part)
          : forms[index]
            ? written(forms[index])
            : otherPiece(part, shared, wall),
      );
      return [`${written('%Y')}[:0]`, ...pieces].join(' || ');
    });
  };

function parsed(kind: string, text: Value, format: Value): Value & { lenient: string } {
  if (format.constant !== undefined) stepsFor(kind + format.constant);
  return script('parseTime', [text, { ...format, sql: `('${kind}' || ${format.sql})` }], READ_TIME);
}

/** Text that prints back as itself was read as Athena reads it, and DuckDB is much faster than a script. */
function dateParse(text: Value, format: Value): Value {
  const { constant = '' } = format;
  const isPlain =
    /^(%[YmdHis]|[-/.: T])+$/.test(constant) && ['%Y', '%m', '%d'].every((part) => constant.includes(part));
  const own = textSql(constant.replace('%i', '%M').replace('%s', '%S'));
  const build = (form: 'sql' | 'lenient'): string =>
    sharing([text], (shared) => {
      const [exact, quick] = [`(${parsed('%', shared, format)[form]}).f1`, `try_strptime(${shared.sql}, ${own})`];
      return isPlain
        ? `CASE WHEN strftime(${quick}, ${own}) = ${shared.sql} AND isfinite(${quick}) THEN ${quick} WHEN ${shared.sql} IS NOT NULL THEN ${exact} END`
        : exact;
    });
  return { sql: build('sql'), lenient: build('lenient'), type: timestampOf(3) };
}

const ISO = '%Y-%m-%dT%H:%M:%S';

export const TIME_FORMAT_FUNCTIONS: ScalarDefinitions = {
  ...forAll('timestamp zoned', (type) => ({
    [`date_format(${type}, varchar): varchar`]: formatted(mysqlPattern),
    [`format_datetime(${type}, varchar): varchar`]: formatted(jodaPattern),
  })),
  'date_parse(varchar, varchar): timestamp(3)': dateParse,
  'parse_datetime(varchar, varchar): zoned': (text, format) => asZoned(parsed('J', text, format), 3),
  'from_iso8601_date(varchar): date': (text) => script('isoDate', [text], DATE),
  'from_iso8601_timestamp(varchar): zoned': (text) => asZoned(script('isoTimestamp', [text], READ_TIME), 3),
  'parse_duration(varchar): duration': (text) => script('readDuration', [text], DURATION),
  'to_iso8601(date): varchar': '$1::VARCHAR',
  'to_iso8601(timestamp): varchar': (time) => timeText(time.sql, time.type, ISO),
  'to_iso8601(zoned): varchar': (time) =>
    sharing(
      [time],
      (shared) =>
        `${timeText(wallOf(shared), time.type, ISO)} || replace(_zone_offset(${offsetOf(shared)}, ':'), '+00:00', 'Z')`,
    ),
};
