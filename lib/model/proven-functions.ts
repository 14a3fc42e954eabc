const GROUPS = [
  'coalesce nullif if try greatest least',
  'abs round floor ceil ceiling mod sign',
  'lower upper length trim ltrim rtrim substr substring strpos replace concat lpad rpad split_part starts_with chr translate',
  'regexp_like regexp_replace regexp_extract',
  'split array_join cardinality element_at slice sequence filter transform',
  'date year quarter month week day hour minute second day_of_week day_of_month day_of_year last_day_of_month',
  'date_add date_diff date_trunc date_format',
  'count sum min max bool_and bool_or row_number rank lag lead',
];

/** Functions whose results are compared between the local engine and Trino, on nulls and edge values. */
export const PROVEN_FUNCTIONS: ReadonlySet<string> = new Set(GROUPS.join(' ').split(' '));
