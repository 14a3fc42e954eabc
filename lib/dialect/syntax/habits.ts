import { tokenize, withoutSpace } from './tokens.js';

export const INTERVAL_ADVICE =
  "an interval is written INTERVAL '3' DAY, in years, months, days, hours, minutes or seconds. For an amount that varies, write date_add('day', n, x)";

/** Other databases' syntax, over the text in lower case with one space between tokens and `'` for each string. */
const SYNTAX: [RegExp, string][] = [
  [/ : : /, 'it has no ::. Write CAST(x AS type)'],
  [/ qualify /, 'it has no QUALIFY. Put the window in a subquery, and filter that with WHERE'],
  [/ ilike /, 'it has no ILIKE. Write lower(x) LIKE lower(pattern)'],
  [/ (rlike|regexp|similar to|~) /, 'patterns are matched with regexp_like(x, pattern)'],
  [/ = = /, 'it has no ==. Write ='],
  [/ < = > /, 'it has no <=>. Write IS NOT DISTINCT FROM'],
  [/ is (not )?(true|false) /, 'it has no IS TRUE or IS FALSE. Write x IS NOT DISTINCT FROM true'],
  [/ interval (\d|\(|' (?!(day|hour|minute|second|month|year) ))/, INTERVAL_ADVICE],
  [/ (\^|\* \*) /, 'it has no sign for powers. Write power(x, y)'],
  [/ (\/ \/|div) /, 'whole numbers are divided with /'],
  [/ -> > /, "it has no ->>. Write json_extract_scalar(x, '$.name')"],
  [/ distinct on \(/, 'it has no DISTINCT ON. Number the rows with row_number() in a subquery'],
  [/ \* (exclude|except|replace) \(? ?(?!select)\w/, 'it cannot leave columns out of *. List the columns'],
  [/ select top \d/, 'it has no TOP. End with LIMIT'],
  [/ limit \d+ offset /, 'OFFSET comes before LIMIT'],
  [/ (group|order) by all (?![\w(])/, 'it has no BY ALL. List the columns'],
  [/ , (from|\)) /, 'a list cannot end with a comma'],
  [/[ ,(](left|right) \( [^()]* ,/, 'it has no left() or right(). Write substr(x, 1, n) or substr(x, -n)'],
];

/** How Athena spells what a text that does not parse was meant to say, if that is plain. */
export function syntaxAdvice(sql: string): string | undefined {
  const plain = withoutSpace(tokenize(sql)).map(({ kind, text }) =>
    kind === 'string' ? "'" : kind === 'quoted' ? 'name' : text.toLowerCase(),
  );
  const text = ` ${plain.join(' ')} `;
  return SYNTAX.find(([pattern]) => pattern.test(text))?.[1];
}

const byName = (groups: Record<string, string>): Map<string, string> =>
  new Map(Object.entries(groups).flatMap(([names, advice]) => names.split(' ').map((name) => [name, advice] as const)));

/** Other databases' functions, and what Athena has instead. */
export const FOREIGN_FUNCTIONS = byName({
  'ifnull nvl isnull': 'coalesce(x, y)',
  'iff iif': 'if(condition, x, y)',
  'len char_length character_length': 'length(x)',
  'instr charindex locate': 'strpos(text, part)',
  lcase: 'lower(x)',
  ucase: 'upper(x)',
  initcap: "regexp_replace(lower(x), '(\\w)(\\w*)', w -> upper(w[1]) || w[2])",
  'ends_with endswith': "x LIKE '%end'",
  startswith: 'starts_with(x, start)',
  'string_split str_split string_to_array': 'split(x, separator)',
  'string_agg group_concat': "listagg(x, ',') WITHIN GROUP (ORDER BY x)",
  array_to_string: 'array_join(x, separator)',
  'list collect_list': 'array_agg(x)',
  'array_length array_size size': 'cardinality(x)',
  'array_contains list_contains': 'contains(items, x)',
  'generate_series range': 'sequence(first, last)',
  'regexp_matches regexp_contains': 'regexp_like(x, pattern)',
  regexp_substr: 'regexp_extract(x, pattern)',
  printf: "format('%d', x)",
  strftime: "date_format(x, '%Y-%m-%d')",
  'strptime try_strptime str_to_date': "date_parse(x, '%Y-%m-%d')",
  'dateadd date_sub adddate add_months': "date_add('day', n, x)",
  'datediff timestampdiff': "date_diff('day', from, to)",
  'date_part datepart': 'extract(YEAR FROM x)',
  'dayofweek isodow': 'day_of_week(x)',
  dayofmonth: 'day(x)',
  dayofyear: 'day_of_year(x)',
  weekofyear: 'week(x)',
  dayname: "date_format(x, '%W')",
  monthname: "date_format(x, '%M')",
  'last_day eomonth': 'last_day_of_month(x)',
  'epoch unix_timestamp': 'to_unixtime(x)',
  'getdate sysdate': 'current_timestamp',
  'today curdate': 'current_date',
  'json_extract_string get_json_object': "json_extract_scalar(x, '$.name')",
  median: 'approx_percentile(x, 0.5)',
  'arg_max argmax': 'max_by(x, y)',
  'arg_min argmin': 'min_by(x, y)',
  countif: 'count_if(condition)',
  trunc: 'truncate(x)',
  isnan: 'is_nan(x)',
});

/** Other databases' names for types. */
export const FOREIGN_TYPES = byName({
  'string text nvarchar': 'varchar',
  'numeric number': 'decimal(18,2)',
  'float float8 float64': 'double',
  'long int8 int64 hugeint': 'bigint',
  int4: 'integer',
  bool: 'boolean',
  datetime: 'timestamp',
  timestamptz: 'timestamp with time zone',
  'binary blob bytea': 'varbinary',
});
