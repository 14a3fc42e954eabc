import seedrandom from 'seedrandom';

const each = (list, form) => list.split(' ').flatMap(form);
const CALENDAR = 'day week month quarter year';

/** By type: columns and literals. */
const LEAVES = {
  text: [
    'word',
    'word',
    'figure',
    'moment',
    'doc',
    'url',
    "''",
    "'a'",
    "'-'",
    "' x '",
    "'é😀'",
    "'12'",
    "'2024-03-01'",
  ],
  int: ['small', 'small', 'whole', 'big', '0', '1', '2', '-3', '100', "BIGINT '7'", 'CAST(small AS smallint)'],
  few: ['small', '1', '2', '3', '-1', '-2', '0'],
  dec: ['money', 'rate', 'wide', '1.5', '0.01', '-2.50', '100.000', "DECIMAL '3'"],
  float: ['float', 'float', '1e0', '2.5e0', '-1e-3'],
  bool: ['flag', '(small > 1)', '(word IS NULL)'],
  date: ['day', 'day', "DATE '2024-02-29'"],
  stamp: ['at', 'at', "TIMESTAMP '2024-03-31 01:30:00'", "TIMESTAMP '2023-01-31 23:59:59.995'"],
  zoned: [
    "(at AT TIME ZONE 'Europe/Berlin')",
    "TIMESTAMP '2024-11-03 01:30:00.5 America/New_York'",
    'from_unixtime(whole)',
  ],
  span: ["INTERVAL '1' DAY", "INTERVAL '-90' MINUTE", "INTERVAL '1.5' SECOND", "(small * INTERVAL '6' HOUR)"],
  months: ["INTERVAL '1' MONTH", "INTERVAL '-1' YEAR", "(small * INTERVAL '1' MONTH)"],
  texts: ["split(word, '-')", "ARRAY['a', NULL, word]"],
  ints: ['ARRAY[small, 2, whole]', 'ARRAY[3, 1, 2]', 'sequence(1, abs(small) % 4 + 1)'],
  map: ["map(ARRAY['a', 'b'], ARRAY[small, whole])"],
  json: ['try(json_parse(doc))', 'JSON \'{"a":[1,2.5]}\''],
  bytes: ['to_utf8(word)', "X'00ff'"],
  zone: ["'UTC'", "'Europe/Berlin'", "'America/New_York'", "'+05:30'", "'Australia/Lord_Howe'"],
  pattern: [
    "'[a-z]+'",
    "'(\\d)(\\D)?'",
    "'^.|.$'",
    "'\\s*'",
    "'(?i)(s|É)'",
    "'(?<=-)(\\w)'",
    "'([^\\w\\s])'",
    "'(\\p{L})\\b'",
  ],
  path: ["'$.a'", "'$[0]'", "'$.b[1]'", "'$.c.d'", "'$'"],
};

/** `{type}` stands for an expression of that type, and `{any}` for one type throughout a form. */
const FORMS = {
  text: [
    ...each(
      'lower upper trim ltrim rtrim reverse url_encode url_decode url_extract_host url_extract_path normalize',
      (name) => `${name}({text})`,
    ),
    ...each('int dec float bool date stamp zoned span', (type) => `CAST({${type}} AS varchar)`),
    ...[
      '({text} || {text})',
      'concat_ws({text}, {text}, {text})',
      'substr({text}, {few})',
      'substring({text} FROM {few} FOR {few})',
      'CAST({text} AS varchar(3))',
    ],
    ...[
      'replace({text}, {text}, {text})',
      'lpad({text}, {few}, {text})',
      "rpad({text}, 6, '.')",
      "split_part({text}, '-', {few})",
      "trim(BOTH 'a-' FROM {text})",
      "translate({text}, 'aé-', 'X_')",
    ],
    ...[
      'regexp_extract({text}, {pattern})',
      "regexp_replace({text}, {pattern}, '<$0>')",
      "regexp_replace({text}, '(\\w)(\\w*)', w -> upper(w[1]) || w[2])",
    ],
    ...each('stamp zoned date', (type) => [
      `date_format({${type}}, '%Y-%m-%d %H:%i:%s.%f %a %j')`,
      `format_datetime({${type}}, 'd MMM yy, h:mm a')`,
      `to_iso8601({${type}})`,
    ]),
    ...[
      "format('%05d|%,d', {int}, {int})",
      "format('%.2f|%8.3f', {dec}, {float})",
      "format('%s %-4s|%S', {dec}, {text}, {bool})",
      "format('%s %e %x', {float}, {float}, {int})",
    ],
    ...[
      'json_extract_scalar({text}, {path})',
      'json_format({json})',
      'CAST({json} AS varchar)',
      'to_hex({bytes})',
      'to_base64({bytes})',
    ],
    ...[
      "array_join({texts}, '+')",
      "array_join({ints}, {text}, '?')",
      'element_at({texts}, {few})',
      '{texts}[{few}]',
      'array_max({texts})',
      'to_base({int}, 16)',
    ],
  ],
  int: [
    ...each('+ - * / %', (sign) => `({int} ${sign} {int})`),
    ...each('text dec float bool int', (type) => [`CAST({${type}} AS integer)`, `TRY_CAST({${type}} AS bigint)`]),
    ...[
      '(-({int}))',
      'abs({int})',
      'sign({int})',
      'round({int}, -1)',
      'length({text})',
      'strpos({text}, {text})',
      'position({text} IN {text})',
      'levenshtein_distance({text}, {text})',
    ],
    ...each('YEAR QUARTER MONTH WEEK DAY DOW DOY YOW', (field) =>
      each('date zoned', (type) => `extract(${field} FROM {${type}})`),
    ),
    ...each('hour minute second millisecond', (name) => each('stamp zoned span', (type) => `${name}({${type}})`)),
    ...each(CALENDAR, (unit) => each('date stamp zoned', (type) => `date_diff('${unit}', {${type}}, {${type}})`)),
    ...[
      "date_diff('hour', {stamp}, {zoned})",
      "date_diff('second', {date}, {stamp})",
      'timezone_hour({zoned})',
      'to_milliseconds({span})',
      'regexp_count({text}, {pattern})',
    ],
    ...[
      'cardinality({texts})',
      'element_at({ints}, {few})',
      'array_position({ints}, {int})',
      'element_at({map}, {text})',
      "{map}['a']",
      'array_min({ints})',
      'json_size({json}, {path})',
    ],
    ...[
      "reduce({ints}, BIGINT '0', (s, x) -> s + x * {few}, s -> s)",
      'CAST({json} AS integer)',
      'crc32({bytes})',
      'CAST(ROW({int}, {text}) AS row(n bigint, s varchar)).n',
      'bitwise_and({int}, {int})',
    ],
  ],
  dec: [
    ...each('+ - * / %', (sign) => [`({dec} ${sign} {dec})`, `({dec} ${sign} {int})`, `({int} ${sign} {dec})`]),
    ...each('text dec float int', (type) => [
      `CAST({${type}} AS decimal(12,2))`,
      `TRY_CAST({${type}} AS decimal(30,8))`,
    ]),
    ...each('abs round floor ceil truncate sign', (name) => `${name}({dec})`),
    ...[
      'round({dec}, 1)',
      'round({dec}, {few})',
      'truncate({dec}, 1)',
      '(-({dec}))',
      'coalesce({dec}, {int})',
      'CAST({dec} AS decimal(4,4))',
    ],
  ],
  float: [
    ...each('+ - * / %', (sign) => [`({float} ${sign} {float})`, `({dec} ${sign} {float})`]),
    ...each('text dec int', (type) => `CAST({${type}} AS double)`),
    ...each('abs round floor ceil truncate sign sqrt', (name) => `${name}({float})`),
    ...[
      'round({float}, 2)',
      'round({float}, {few})',
      'to_unixtime({zoned})',
      'to_unixtime({stamp})',
      'CAST(CAST({dec} AS real) AS double)',
    ],
  ],
  bool: [
    ...each('= <> < >=', (sign) => [
      `({any} ${sign} {any})`,
      `({int} ${sign} {dec})`,
      `({dec} ${sign} {float})`,
      `({date} ${sign} {stamp})`,
      `({stamp} ${sign} {zoned})`,
    ]),
    ...[
      '({bool} AND {bool})',
      '({bool} OR {bool})',
      '(NOT {bool})',
      '({any} IS NULL)',
      '({any} IS DISTINCT FROM {any})',
      '({any} BETWEEN {any} AND {any})',
      '({any} NOT IN ({any}, {any}))',
    ],
    ...[
      "({text} LIKE '%a_%')",
      "({text} NOT LIKE '!%%' ESCAPE '!')",
      'regexp_like({text}, {pattern})',
      'starts_with({text}, {text})',
      'CAST({text} AS boolean)',
      'CAST({dec} AS boolean)',
    ],
    ...[
      'contains({ints}, {int})',
      'arrays_overlap({texts}, {texts})',
      'any_match({ints}, x -> x > {int})',
      '({ints} = {ints})',
      '(({int}, {text}) = ({int}, {text}))',
    ],
  ],
  date: [
    ...each('text stamp zoned', (type) => [`CAST({${type}} AS date)`, `date({${type}})`]),
    ...each(CALENDAR, (unit) => [`date_add('${unit}', {few}, {date})`, `date_trunc('${unit}', {date})`]),
    ...['({date} + {span})', '({date} - {months})', 'last_day_of_month({stamp})', 'TRY_CAST({text} AS date)'],
  ],
  stamp: [
    ...each('text date stamp zoned', (type) =>
      each('timestamp timestamp(0) timestamp(6)', (target) => `CAST({${type}} AS ${target})`),
    ),
    ...each(`millisecond minute hour ${CALENDAR}`, (unit) => [
      `date_add('${unit}', {few}, {stamp})`,
      `date_trunc('${unit}', {stamp})`,
    ]),
    ...[
      '({stamp} - {span})',
      '({months} + {stamp})',
      "date_parse({text}, '%Y-%m-%d')",
      "date_parse({text}, '%Y-%m-%d %H:%i:%s')",
      'coalesce({stamp}, {date})',
    ],
  ],
  zoned: [
    ...each(`second hour ${CALENDAR}`, (unit) => [
      `date_add('${unit}', {few}, {zoned})`,
      `date_trunc('${unit}', {zoned})`,
    ]),
    ...[
      '({stamp} AT TIME ZONE {zone})',
      '({zoned} AT TIME ZONE {zone})',
      'with_timezone({stamp}, {zone})',
      'at_timezone({zoned}, zone)',
      'from_unixtime({few} * 1e8 + 0.5, {zone})',
    ],
    ...[
      '({zoned} + {span})',
      '({zoned} - {months})',
      'CAST({text} AS timestamp with time zone)',
      'CAST({stamp} AS timestamp with time zone)',
      "from_iso8601_timestamp(nullif(moment, '20240301'))",
    ],
  ],
  span: [
    '({stamp} - {stamp})',
    '({zoned} - {zoned})',
    '({date} - {date})',
    '({span} + {span})',
    '({span} * {few})',
    '({span} / 7)',
  ],
  texts: [
    ...[
      "split({text}, '-')",
      'ARRAY[{text}, {text}]',
      'regexp_split({text}, {pattern})',
      'regexp_extract_all({text}, {pattern})',
      'transform({texts}, x -> x || {text})',
    ],
    ...[
      'filter({texts}, x -> x <> {text})',
      'array_distinct({texts})',
      'array_sort({texts})',
      '({texts} || {texts})',
      'slice({texts}, {few}, 2)',
      'CAST({ints} AS array(varchar))',
      'CAST({json} AS array(varchar))',
    ],
  ],
  ints: [
    'ARRAY[{int}, {int}]',
    'transform({texts}, x -> length(x))',
    'array_union({ints}, {ints})',
    'array_except({ints}, {ints})',
    'reverse({ints})',
    'array_remove({ints}, {int})',
    '({ints} || {int})',
    'array_sort(map_values({map}))',
  ],
  map: [
    "map(ARRAY['a'], ARRAY[{int}])",
    'map_filter({map}, (k, v) -> v > {int})',
    'transform_values({map}, (k, v) -> v + {int})',
  ],
  json: [
    'json_extract({text}, {path})',
    'json_extract({json}, {path})',
    'json_parse({text})',
    ...each('text int dec float bool date texts map', (type) => `CAST({${type}} AS json)`),
  ],
  bytes: ['to_utf8({text})', 'md5({bytes})', 'sha256({bytes})', 'xxhash64({bytes})', '({bytes} || {bytes})'],
};

const ORDERED = ['text', 'int', 'dec', 'float', 'date', 'stamp', 'zoned'];
const OF_ANY_TYPE = [
  'coalesce({own}, {own})',
  'if({bool}, {own}, {own})',
  'CASE WHEN {bool} THEN {own} END',
  'CASE {few} WHEN 1 THEN {own} ELSE {own} END',
  'try({own})',
];
const OF_ORDERED = ['nullif({own}, {own})', 'greatest({own}, {own})', 'least({own}, {own})'];
const SHARE_OF_WRONG_TYPES = 0.04;

/** Expressions over the table `edge`. Now and then an operand is of any type at all, which Trino mostly refuses. */
export function expressionsFrom(seed, count) {
  const random = seedrandom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const types = Object.keys(FORMS);

  function expression(type, depth) {
    if (depth === 0 || !FORMS[type]) return pick(LEAVES[type]);
    const general = [...OF_ANY_TYPE, ...(ORDERED.includes(type) ? OF_ORDERED : [])];
    const any = pick(ORDERED);
    return pick(random() < 0.15 ? general : FORMS[type]).replace(/\{([a-z]{3,})\}/g, (_, wanted) => {
      const right = { own: type, any }[wanted] ?? wanted;
      // Of the others, a zone is no expression, and a column would make few into millions.
      const isWrong = FORMS[right] && random() < SHARE_OF_WRONG_TYPES;
      return expression(isWrong ? pick(types) : right, Math.floor(random() * depth));
    });
  }

  const found = new Set();
  // A map has no order, so it is compared by way of other types.
  while (found.size < count)
    found.add(
      expression(
        pick([...types, ...ORDERED, 'text', 'int', 'bool'].filter((type) => type !== 'map')),
        2 + Math.floor(random() * 3),
      ),
    );
  return [...found];
}
