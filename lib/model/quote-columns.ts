import { columnPlaces } from '../dialect/read.js';
import { identifier, nameOf, tokenize, withoutSpace, type Token } from '../dialect/syntax/tokens.js';
import type { FileTableOptions } from './declare.js';
import { NO_COLUMN, rewritten } from './expression.js';

/** Reserved words that are syntax even in a table that has a column of that name. */
const SYNTAX =
  /^(and|or|not|in|is|null|true|false|case|when|then|else|end|between|like|escape|distinct|from|for|as|cast|extract)$/;

function byParser(sql: string): string | undefined {
  const places = columnPlaces(sql);
  if (!places) return undefined;
  let end = 0;
  const starts = tokenize(sql).map(({ text }) => (end += text.length) - text.length);
  return rewritten(sql, (token, index) => {
    const column = places.find(({ start }) => start === starts[index]);
    return column ? identifier(column.name) : (token.kind === 'quoted' ? NO_COLUMN : '') + token.text;
  });
}

/** For text that does not parse: goes by the names that the table has. */
const byName = (sql: string, isColumn: (name: string) => boolean): string =>
  rewritten(sql, (token, index, all) => {
    const name = nameOf(token) ?? '';
    const [previous, next]: (Token | undefined)[] = [
      withoutSpace(all.slice(0, index)).at(-1),
      withoutSpace(all.slice(index + 1))[0],
    ];
    const isSyntax =
      SYNTAX.test(name) ||
      next?.text === '(' ||
      next?.kind === 'string' ||
      previous?.text === ':' ||
      nameOf(previous) === 'as';
    return token.kind === 'quoted' || (token.kind === 'word' && !isSyntax && isColumn(name))
      ? identifier(name)
      : token.text;
  });

/** An expression as a plan holds it. A column may go by a reserved word, such as `order`, without quotes. */
export function quoteColumns(sql: string, known: string[]): string {
  if (known.includes(sql)) return identifier(sql);
  return (
    byParser(sql) ??
    byParser(byName(sql, (name) => known.includes(name) && !columnPlaces(name))) ??
    byName(sql, (name) => known.includes(name))
  );
}

const mapValues = <From, To>(
  record: Record<string, From> | undefined,
  change: (value: From) => To,
): Record<string, To> => Object.fromEntries(Object.entries(record ?? {}).map(([name, value]) => [name, change(value)]));

/** The declaration with the columns of each expression in double quotes. */
export function withQuotedColumns(options: FileTableOptions): FileTableOptions {
  const { input, derive, lookups, write } = options;
  const taken = Object.values(lookups ?? {}).flatMap(({ take = [] }) =>
    Array.isArray(take) ? take : Object.keys(take),
  );
  const known = [...Object.keys(input), ...Object.keys(derive ?? {}), ...taken];
  const quote = (sql: string): string => quoteColumns(sql, known);
  return {
    ...options,
    repair: mapValues(options.repair, (repair) => ({ ...repair, when: quote(repair.when), to: quote(repair.to) })),
    ignore: mapValues(options.ignore, quote),
    reject: mapValues(options.reject, quote),
    warn: mapValues(options.warn, quote),
    lookups: mapValues(lookups, (lookup) => ({
      ...lookup,
      on: mapValues(lookup.on, quote),
      asOf: lookup.asOf && quote(lookup.asOf),
    })),
    derive: mapValues(derive, (column) =>
      column.options.sql === undefined ? column : column.as(quote(column.options.sql)),
    ),
    write: 'deleteWhen' in write && write.deleteWhen ? { ...write, deleteWhen: quote(write.deleteWhen) } : write,
  };
}
