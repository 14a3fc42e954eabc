import { unmatched } from '../problem.js';
import { checkSpecifier, SPECIFIER } from '../scripts/format.js';
import { SPACE } from '../values/helpers.js';
import { distinctKeys } from '../values/maps.js';
import { aborting, isPast32Bits, script } from '../values/script.js';
import { checked, fill, sharing, unlessNull } from '../values/templates.js';
import { toText } from '../values/text-casts.js';
import { arrayOf, BIGINT, BOOLEAN, isFloat, isNumber, mapOf, spell, VARCHAR } from '../values/types.js';
import type { Value } from '../values/value.js';
import { checkConstant } from './constants.js';
import { forAll, type ScalarDefinitions } from './signatures.js';

const MAX_LENGTH = 2 ** 31 - 1;
const NO_SEPARATOR = { "$2 = ''": 'The separator must not be empty' };

export const joinedText = (list: string, separator: string): string =>
  `coalesce(list_aggregate(${list}, 'string_agg', ${separator}), '')`;

/** `string_agg` takes only a constant separator. */
export const joinedBy = (list: Value, separator: Value): string =>
  sharing([list, separator], (items, between) =>
    unlessNull(
      [items, between],
      between.constant !== undefined
        ? joinedText(items.sql, between.sql)
        : `${joinedText(`list_transform(${items.sql}, lambda _item: ${between.sql} || _item)`, "''")}[length(${between.sql}) + 1:]`,
    ),
  );

function substring(text: Value, start: Value, size?: Value): string {
  const isPlain =
    Number(start.constant) > 0 &&
    Number(start.constant) < MAX_LENGTH &&
    (!size || (Number(size.constant) >= 0 && Number(size.constant) < MAX_LENGTH));
  if (isPlain) return fill(size ? 'substr($1, $2, $3)' : 'substr($1, $2)', [text, start, size ?? start]);
  const taken = size ? `CASE WHEN $3 > 0 THEN substr($1, $2, least($3, ${MAX_LENGTH})) ELSE '' END` : 'substr($1, $2)';
  return checked(`CASE WHEN $2 <> 0 AND $2 BETWEEN -length($1) AND length($1) THEN ${taken} ELSE '' END`)(
    text,
    start,
    ...(size ? [size] : []),
  );
}

const SPACES: Record<string, string> = { trim: `^${SPACE}|${SPACE}$`, ltrim: `^${SPACE}`, rtrim: `${SPACE}$` };

/** `format()` takes any types, so no signature says it. */
export function format(template: Value, values: Value[]): Value {
  for (const [text, , flags = '', , , letter = ''] of template.constant?.matchAll(SPECIFIER) ?? [])
    checkConstant(template, () => checkSpecifier(text, flags, letter));
  const texts = values.map((value) => {
    const { type } = value;
    if (!isNumber(type) && !['varchar', 'boolean', 'date', 'json', 'unknown'].includes(type.kind))
      unmatched(`format() of a ${spell(type)}`);
    if (type.kind === 'decimal') return script('jsonDecimal', [value], VARCHAR).sql;
    return (!isFloat(type) && toText(value)) || `${value.sql}::VARCHAR`;
  });
  const list = { sql: `[${texts.join(', ')}]`, type: arrayOf(VARCHAR) };
  return script('format', [template, list, values.map(({ type }) => type.kind).join(' ')], VARCHAR);
}

export const TEXT_FUNCTIONS: ScalarDefinitions = {
  'length(varchar): bigint': 'length($1)',
  'lower(varchar): varchar': 'lower($1)',
  // DuckDB alone has a capital for the sharp s.
  'upper(varchar): varchar': `CASE WHEN contains($1, 'ß') THEN ${joinedText("list_transform(string_split($1, 'ß'), lambda _part: upper(_part))", "'ß'")} ELSE upper($1) END`,
  ...forAll('trim ltrim rtrim', (name) => ({
    [`${name}(varchar): varchar`]: (text: Value) => `regexp_replace(${text.sql}, '${SPACES[name]}', '', 'g')`,
    [`${name}(varchar, varchar): varchar`]: `${name}($1, $2)`,
  })),
  'substr substring(varchar, bigint): varchar': substring,
  'substr substring(varchar, bigint, bigint): varchar': substring,
  'concat(varchar, varchar, ...): varchar': (...parts) => parts.map(({ sql }) => sql).join(' || '),
  'concat_ws(varchar, array(varchar)): varchar': (separator, list) => joinedBy(list, separator),
  'concat_ws(varchar, varchar, ...): varchar': (separator, ...parts) =>
    sharing([separator], (between) =>
      unlessNull([between], `concat_ws(${[between, ...parts].map(({ sql }) => sql).join(', ')})`),
    ),
  'strpos(varchar, varchar): bigint': 'strpos($1, $2)',
  'strpos(varchar, varchar, bigint): bigint': (...args) => script('position', args, BIGINT),
  'starts_with(varchar, varchar): boolean': 'starts_with($1, $2)',
  'replace(varchar, varchar): varchar': "replace($1, $2, '')",
  'replace(varchar, varchar, varchar): varchar': (text, old, by) =>
    fill(
      old.constant
        ? 'replace($1, $2, $3)'
        : `CASE WHEN $2 = '' THEN $3 || ${joinedText("list_transform(regexp_extract_all($1, '(?s).'), lambda _letter: _letter || $3)", "''")} || $1[:0] ELSE replace($1, $2, $3) END`,
      [text, old, by],
    ),
  // DuckDB's own keeps an accent with its letter.
  'reverse(varchar): varchar': checked(joinedText("list_reverse(string_split($1, ''))", "''")),
  'translate(varchar, varchar, varchar): varchar': 'translate($1, $2, $3)',
  ...forAll('lpad rpad', (name) => ({
    [`${name}(varchar, bigint, varchar): varchar`]: checked(`${name}($1, CAST($2 AS INTEGER), $3)`, {
      "$2 < 0 OR $3 = ''": `${name}() needs a length of 0 or more, and some text to fill with`,
    }),
  })),
  'split(varchar, varchar): array(varchar)': checked('string_split($1, $2)', NO_SEPARATOR),
  'split(varchar, varchar, bigint): array(varchar)': (text, separator, most) =>
    sharing([text, separator, most], (...args) => {
      const rest = joinedBy(
        { sql: `string_split(${args[0].sql}, ${args[1].sql})[${args[2].sql}:]`, type: arrayOf(VARCHAR) },
        args[1],
      );
      const template =
        'CASE WHEN len(string_split($1, $2)) <= $3 THEN string_split($1, $2) ELSE list_concat(string_split($1, $2)[:$3 - 1], [$4]) END';
      return checked(template, { ...NO_SEPARATOR, [`$3 < 1 OR $3 > ${MAX_LENGTH}`]: 'The limit must be 1 or more' })(
        ...args,
        { sql: rest, type: VARCHAR },
      );
    }),
  'split_part(varchar, varchar, bigint): varchar': (text, separator, part) =>
    separator.constant && Number(part.constant) > 0 && Number(part.constant) < MAX_LENGTH
      ? fill('string_split($1, $2)[$3]', [text, separator, part])
      : checked(
          aborting(
            `$2 = '' AND ${isPast32Bits('$3')}`,
            'No text is that long',
            "CASE WHEN $1 <> '' OR $2 <> '' THEN string_split($1, $2)[$3] END",
          ),
          { '$3 < 1': 'Parts count from 1' },
        )(text, separator, part),
  'split_to_map(varchar, varchar, varchar): map(varchar, varchar)': (...args) =>
    distinctKeys(script('splitToMap', args, mapOf(VARCHAR, VARCHAR))),
  'chr(bigint): varchar': checked('chr(CAST($1 AS INTEGER))', {
    '$1 NOT BETWEEN 0 AND 1114111 OR $1 BETWEEN 55296 AND 57343': 'There is no such character',
  }),
  'codepoint(varchar): integer': ({ constant }) =>
    String(constant?.codePointAt(0) ?? unmatched('codepoint() of text that is not written out')),
  'levenshtein_distance(varchar, varchar): bigint': (...args) => script('levenshtein', args, BIGINT),
  'hamming_distance(varchar, varchar): bigint': (...args) => script('hamming', args, BIGINT),
  'luhn_check(varchar): boolean': (text) => script('luhn', [text], BOOLEAN),
  'normalize(varchar, varchar): varchar': (...args) => script('normalize', args, VARCHAR),
  'uuid(): uuid': 'uuid()',

  ...forAll('fragment host path protocol query', (name) => ({
    [`url_extract_${name}(varchar): varchar`]: (url: Value) =>
      script('urlPart', [url, name.replace('protocol', 'scheme')], VARCHAR),
  })),
  'url_extract_port(varchar): bigint': (url) => script('urlPart', [url, 'port'], BIGINT),
  'url_extract_parameter(varchar, varchar): varchar': (...args) => script('urlParameter', args, VARCHAR),
  'url_encode(varchar): varchar': (text) => script('urlEncode', [text], VARCHAR),
  'url_decode(varchar): varchar': (text) => script('urlDecode', [text], VARCHAR),
};
