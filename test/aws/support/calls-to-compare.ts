/** Expressions over `edge` for each type in Trino's signatures. `#` stands for one of the joined copies of the table. */
export const SAMPLES = {
  varchar: ['#.word'],
  codepoints: ["'a-'"],
  bigint: ['CAST(#.small AS bigint)', '#.big'],
  integer: ['#.small'],
  smallint: ['CAST(#.small AS smallint)'],
  tinyint: ['CAST(#.small AS tinyint)'],
  decimal: ['#.money', '#.wide'],
  double: ['#.float'],
  real: ['CAST(#.rate AS real)'],
  boolean: ['#.flag'],
  date: ['#.day'],
  // Trino is a second out with the time of day of a timestamp before 1970.
  time: ["CAST(#.at + INTERVAL '1' DAY AS time(6))"],
  timestamp: ['#.at', 'CAST(#.at AS timestamp(0))'],
  'timestamp with time zone': [
    "#.at AT TIME ZONE 'Europe/Berlin'",
    "at_timezone(#.at, nullif(#.zone, 'Mars/Olympus'))",
  ],
  'interval day to second': ["#.small * INTERVAL '25:01:01.5' HOUR TO SECOND"],
  'interval year to month': ["#.small * INTERVAL '5' MONTH"],
  varbinary: ['to_utf8(#.word)'],
  json: ['try(json_parse(#.doc))'],
  jsonpath: ["'$.a'", "'$[1]'", '\'$["c"].d\'', "'$'", "'$.b'"],
  joniregexp: ["'([a-z])(-)?'", "'^\\s*|\\w$'", "'(?i)(s)ã(?=o)|\\b(.)'"],
  any: ["nullif(#.word, 'a')"],
  array: ["transform(split(#.word, '-'), x -> nullif(x, ''))"],
  map: ["map(ARRAY[coalesce(#.word, '?'), 'z'], ARRAY[#.zone, 'y'])"],
};

const each = (list, calls) => list.split(' ').flatMap(calls);
const ZONED = SAMPLES['timestamp with time zone'].map((sql) => sql.replaceAll('#', 'a'));
const TIMES = [
  'a.at',
  'CAST(a.at AS timestamp(0))',
  ...ZONED,
  "with_timezone(CAST(a.at AS timestamp(3)), 'America/New_York')",
];
const byUnit = (call) => [
  ...each('day week month quarter year', (unit) => ['a.day', ...TIMES].map((time) => call(unit, time))),
  ...each('millisecond second minute hour', (unit) =>
    [...TIMES, SAMPLES.time[0].replace('#', 'a')].map((time) => call(unit, time)),
  ),
];
const [WORDS, NUMBERS] = ["split(a.word, '-')", 'ARRAY[a.small, b.small, 3]'];
const MAP = 'map(ARRAY[a.word, b.zone], ARRAY[a.small, b.small])';

/** For functions that samples do not suit: those that take a format, a unit or a lambda, or never give the same twice. */
export const CALLS = [
  ...byUnit((unit, time) => `date_add('${unit}', b.small, ${time})`),
  ...byUnit((unit, time) => `date_diff('${unit}', ${time}, ${time.replaceAll('a.', 'b.')})`),
  ...byUnit((unit, time) => `date_trunc('${unit}', ${time})`),
  ...['a.day', ...TIMES].flatMap((time) => [
    `date_format(${time}, '%a %b %c %d %e %f %H %h %I %i %j %k %l %M %m %p %r %S %s %T %W %Y %y %% %q')`,
    `date_format(${time}, '%x-%v')`,
    `format_datetime(${time}, 'yyyy yy y MMMM MMM MM M dd d D E EEEE e w xxxx a HH H hh h mm m ss s S SSS ''o''''clock''')`,
  ]),
  ...ZONED.map((time) => `format_datetime(${time}, 'HH:mm Z ZZ ZZZ')`),
  ...[
    '%Y-%m-%d',
    '%Y-%m-%d %H:%i:%s',
    '%Y-%m-%d %T.%f',
    '%d/%m/%Y',
    '%Y%m%d',
    '%e %b %y %h:%i %p',
    '%Y-%m-%dT%H:%i:%sZ',
    '%H:%i:%s',
  ].map((format) => `date_parse(a.moment, '${format}')`),
  "date_parse(date_format(a.at, '%W %M %j %Y'), '%a %b %j %Y')",
  ...[
    'yyyy-MM-dd',
    'yyyyMMdd',
    "yyyy-MM-dd''T''HH:mm:ssZ",
    "yyyy-MM-dd''T''HH:mm:ss.SSSZZ",
    'yyyy-MM-dd HH:mm:ss ZZZ',
    'd MMM yy hh:mm a',
  ].map((format) => `parse_datetime(a.moment, '${format}')`),
  ...['date(a.moment)', "from_iso8601_date(nullif(a.moment, '20240301'))", 'from_iso8601_timestamp(a.moment)'],
  ...each('md5 sha1 sha256 sha512', (name) => `hmac_${name}(to_utf8(a.word), to_utf8(b.zone))`),
  ...each('substr substring', (name) => [
    `${name}(a.word, b.big)`,
    `${name}(a.word, b.small, c.small)`,
    `${name}(a.word, 2, b.whole % 99999)`,
  ]),
  ...[
    'width_bucket(a.float, b.float, c.float, a.small)',
    'mod(a.small, nullif(b.small, 0))',
    'mod(a.big, nullif(b.big, 0))',
  ],
  ...['from_iso8601_date(a.moment)', 'from_unixtime(a.whole, b.zone)', 'hmac_md5(to_utf8(a.zone), to_utf8(a.word))'],
  ...['substr(to_utf8(a.word), 1)', "slice(split(a.word, '-'), b.small, c.small)"],
  ...each('at_timezone with_timezone', (name) => [`${name}(a.at, b.zone)`, `${name}(a.at, 'Europe/Berlin')`]),
  ...[
    'from_unixtime(a.whole)',
    'from_unixtime(a.rate)',
    "from_unixtime(a.whole, nullif(b.zone, 'Mars/Olympus'))",
    "from_unixtime(nullif(a.float, 1e300) % 1e10, 'Asia/Tokyo')",
  ],
  "parse_duration(a.figure || 'h')",
  ...each('protocol host port path query fragment', (part) => `url_extract_${part}(a.url)`),
  ...[
    "url_extract_parameter(a.url, 'k')",
    "url_extract_parameter(a.url, 'j')",
    'url_decode(a.url)',
    'url_encode(a.url || b.word)',
  ],
  ...each('from_hex from_base64 from_base64url', (name) => [`${name}(a.url)`, `${name}(a.figure)`]),
  ...[
    'from_big_endian_32(to_utf8(a.word))',
    'from_big_endian_64(xxhash64(to_utf8(a.word)))',
    'from_utf8(from_hex(to_hex(to_utf8(a.word))))',
  ],
  ...[
    'from_base(a.figure, b.small)',
    'luhn_check(a.figure)',
    "codepoint('é')",
    'normalize(a.word, NFD)',
    'normalize(a.word)',
    'chr(a.small)',
    'chr(a.whole)',
  ],
  ...each('lpad rpad', (name) => `${name}(a.word, b.small, c.word)`),
  ...[
    'repeat(a.word, abs(coalesce(b.small, 0)))',
    "array_sort(map_keys(split_to_map(a.word, b.word, '=')))",
    "split_to_map(a.word, '-', '=')['j']",
    'concat(a.word, b.word, a.zone)',
    'concat(to_utf8(a.word), to_utf8(b.word))',
  ],
  ...[
    `concat(${WORDS}, split(b.word, '-'))`,
    `concat(${WORDS}, b.word)`,
    `concat(b.word, ${WORDS})`,
    'concat_ws(a.word, b.word, c.word)',
    `concat_ws(b.word, ${WORDS})`,
  ],
  ...['json_parse(a.doc)', 'is_json_scalar(json_format(json_parse(a.doc)))', 'json_array_length(a.doc)'],
  ...['b.small', 'b.word', 'b.flag', 'b.float'].map((item) => `json_array_contains(a.doc, ${item})`),
  ...each('json_extract json_extract_scalar json_size', (name) =>
    SAMPLES.jsonpath.map((path) => `${name}(a.doc, ${path})`),
  ),
  ...[
    "regexp_replace(a.word, '(\\w)(\\w*)', w -> upper(w[1]) || w[2])",
    "regexp_replace(a.word, '([a-z])-', '<$1>')",
    "regexp_replace(a.word, '(?<l>[a-z])', '${l}\\$')",
    "regexp_like(a.word, nullif(b.word, '%_\\'))",
  ],
  ...each('greatest least', (name) =>
    ['a.small, b.money', 'a.float, b.float', 'a.word, b.word', 'a.day, b.at'].map((args) => `${name}(${args})`),
  ),
  ...[
    `transform(${WORDS}, x -> x || b.word)`,
    `filter(${NUMBERS}, x -> x > 1)`,
    `zip_with(${WORDS}, ${NUMBERS}, (x, n) -> coalesce(length(x), 9) + n)`,
  ],
  ...each('all any none', (which) => [
    `${which}_match(${NUMBERS}, x -> x > 1)`,
    `${which}_match(slice(${WORDS}, 2, 9), x -> x = '')`,
  ]),
  ...[
    `reduce(${NUMBERS}, 0, (s, x) -> s + x, s -> s * 1.5)`,
    `reduce(${WORDS}, BIGINT '0', (s, x) -> s + length(x), s -> s)`,
  ],
  ...[
    `flatten(ARRAY[${WORDS}, split(b.word, ' ')])`,
    `array_join(ARRAY[a.money, b.money], ';', '?')`,
    'array_join(ARRAY[a.day, b.day], a.word)',
  ],
  ...each('max min sort distinct', (name) => `array_${name}(ARRAY[a.float, b.float, 1])`),
  ...[
    'contains(ARRAY[a.float, 1], b.float)',
    `contains(${NUMBERS}, 7)`,
    `array_position(${NUMBERS}, 3)`,
    `array_remove(${NUMBERS}, 3)`,
  ],
  ...[
    'sequence(a.small, b.small)',
    'sequence(a.small, b.small, c.small)',
    'cardinality(sequence(a.day, b.day))',
    "sequence(a.day, b.day, INTERVAL '7' MONTH)",
    "sequence(a.day, b.day, INTERVAL '300' DAY)",
    "sequence(a.at, b.at, INTERVAL '2000' HOUR)",
  ],
  ...[
    'cardinality(map())',
    `map_entries(${MAP})`,
    `map_keys(${MAP})`,
    `map_values(${MAP})`,
    `element_at(${MAP}, 'UTC')`,
    `map_entries(map_filter(${MAP}, (k, v) -> v > 1))`,
  ],
  ...[
    `map_entries(transform_keys(${MAP}, (k, v) -> v))`,
    `map_entries(transform_values(${MAP}, (k, v) -> length(k) + v))`,
  ],
  ...[
    `array_sort(map_values(map_concat(${MAP}, map(ARRAY['UTC'], ARRAY[99]))))`,
    `map_entries(map_from_entries(zip(${WORDS}, ${NUMBERS})))`,
  ],
  ...['current_timezone()', 'abs(year(now()) - year(current_date)) <= 1', '"current_date"() > a.day'],
];

/** These cannot stand within try(). */
export const RANDOM_CALLS = [
  ...each('rand random', (name) => [`${name}() BETWEEN 0 AND 1`, `${name}(3) IN (0, 1, 2)`, `${name}(5, 7) IN (5, 6)`]),
  'length(CAST(uuid() AS varchar))',
];

const VALUES = ['small', 'money', 'rate', 'CAST(rate AS double)', 'CAST(rate AS real)'];

export const AGGREGATE_CALLS = [
  'count(*)',
  ...each('count min max', (name) =>
    ['word', 'float', 'day', 'wide', "at AT TIME ZONE 'Asia/Tokyo'"].map((value) => `${name}(${value})`),
  ),
  ...each('sum avg', (name) =>
    [...VALUES, 'whole', 'float', 'DISTINCT abs(small)', "small * INTERVAL '1' HOUR"].map(
      (value) => `${name}(${value})`,
    ),
  ),
  'avg(wide)',
  ...each('stddev stddev_pop stddev_samp variance var_pop var_samp', (name) => [`${name}(small)`, `${name}(money)`]),
  ...each('corr covar_pop covar_samp regr_intercept regr_slope', (name) => [
    `${name}(small * 1e0, rate)`,
    `${name}(1e0, small)`,
    `${name}(small, rate)`,
  ]),
  ...each('count_if bool_and bool_or every', (name) => `${name}(flag)`),
  ...each('and or xor', (name) => `bitwise_${name}_agg(big)`),
  ...each('min max', (name) => [`${name}(small, 2)`, `${name}_by(nullif(word, ''), day)`]),
  ...each('any_value arbitrary', (name) => `${name}(CASE WHEN id = 4 THEN word END)`),
  ...[
    'array_agg(word ORDER BY id DESC)',
    'array_agg(DISTINCT flag ORDER BY flag)',
    'array_agg(small ORDER BY id) FILTER (WHERE flag)',
  ],
  ...[
    "listagg(word, ';') WITHIN GROUP (ORDER BY id)",
    'element_at(histogram(flag), true)',
    "element_at(map_agg(word, small), 'a')",
    'cardinality(map_agg(flag, 1))',
  ],
];

export const WINDOW_CALLS = [
  ...each(
    'row_number rank dense_rank percent_rank cume_dist',
    (name) => `${name}() OVER (PARTITION BY flag ORDER BY ${name === 'row_number' ? 'word, id' : 'abs(small) DESC'})`,
  ),
  'ntile(4) OVER (ORDER BY id)',
  ...each('lag lead', (name) =>
    ['(word)', '(word, 2)', "(word, 3, 'none')", '(nullif(small, 1)) IGNORE NULLS'].map(
      (args) => `${name}${args} OVER (ORDER BY id)`,
    ),
  ),
  ...each('first_value last_value', (name) =>
    ['', 'IGNORE NULLS'].map(
      (nulls) => `${name}(nullif(small, 0)) ${nulls} OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)`,
    ),
  ),
  'nth_value(word, 2) OVER (ORDER BY id)',
  ...[
    'sum(money) OVER (ORDER BY flag)',
    'avg(money) OVER (ORDER BY id ROWS 2 PRECEDING)',
    'count(*) OVER (ORDER BY small RANGE BETWEEN 2 PRECEDING AND CURRENT ROW)',
  ],
  ...[
    "count(*) OVER (ORDER BY day RANGE BETWEEN INTERVAL '1' MONTH PRECEDING AND INTERVAL '30' DAY FOLLOWING)",
    'max(small) OVER (ORDER BY flag NULLS FIRST GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING)',
  ],
];
