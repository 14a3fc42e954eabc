import { nameOf, tokenize, type Token } from './syntax/tokens.js';

/*
 * A local run sends the statements that Athena would get, with comments in them. Around each expression of a user's,
 * these carry its translation, and show what has come to stand in the place of its columns.
 */
const MARK = /^\/\*sluice([{}()!])([\w-]*)\*\/$/;

const mark = (sign: string, text = ''): string => `/*sluice${sign}${Buffer.from(text).toString('base64url')}*/`;

function markIn({ kind, text }: Token): { sign: string; text: string } | undefined {
  const [, sign, encoded = ''] = (kind === 'space' && MARK.exec(text)) || [];
  return sign === undefined ? undefined : { sign, text: Buffer.from(encoded, 'base64url').toString() };
}

export const isMark = (token: Token): boolean => token.kind === 'space' && MARK.test(token.text);

export const withoutMarks = (sql: string): string =>
  sql.includes('/*sluice')
    ? tokenize(sql)
        .map((token) => (isMark(token) ? '' : token.text))
        .join('')
    : sql;

/** `isOpen` tells the tokens that may yet be replaced. The translation names those in double quotes. */
export function withTranslation(
  sql: string,
  translation: string,
  isOpen: (token: Token, index: number, all: Token[]) => boolean,
): string {
  const seen = new Set<string | undefined>();
  const texts = tokenize(sql).map((token, index, all) => {
    if (!isOpen(token, index, all) || seen.has(nameOf(token))) return token.text;
    seen.add(nameOf(token));
    return `${mark('(', nameOf(token))}${token.text}${mark(')')}`;
  });
  // A query may end with a comment that runs to the end of its line.
  return `${mark('{', translation)}${texts.join('')}${texts.at(-1)?.startsWith('--') ? '\n' : ''}${mark('}')}`;
}

/** Makes the same change to some SQL and to the translations that it carries. */
export const withChange = (sql: string, change: (sql: string) => string): string =>
  tokenize(change(sql))
    .map((token) => {
      const found = markIn(token);
      return found?.sign === '{' ? mark('{', change(found.text)) : token.text;
    })
    .join('');

/** For SQL that has no translation: what to say if DuckDB cannot run it as it is. */
export const withProblem = (sql: string, message: string): string => mark('!', message) + sql;

export const problemsIn = (sql: string): string[] => [
  ...new Set(
    tokenize(sql)
      .map(markIn)
      .flatMap((found) => (found?.sign === '!' ? found.text : [])),
  ),
];

/** Puts each translation in the place of its SQL. `spell` gives the text for the other tokens of a translation. */
export function withTranslationsApplied(sql: string, spell: (token: Token, next: Token | undefined) => string): string {
  if (!sql.includes('/*sluice')) return sql;
  const open = [{ note: '', text: '', places: new Map<string | undefined, string>() }];
  for (const token of tokenize(sql)) {
    const [found, inner] = [markIn(token), open.at(-1) as (typeof open)[number]];
    if (!found) inner.text += token.text;
    else if (found.sign === '{' || found.sign === '(') open.push({ note: found.text, text: '', places: new Map() });
    else if (found.sign !== '!' && open.length > 1) {
      open.pop();
      const outer = open.at(-1) as typeof inner;
      if (found.sign === ')') outer.places.set(inner.note, `(${inner.text})`);
      else
        outer.text += tokenize(inner.note)
          .map(
            (own, index, all) => (own.kind === 'quoted' && inner.places.get(nameOf(own))) || spell(own, all[index + 1]),
          )
          .join('');
    }
  }
  return open.map(({ text }) => text).join('');
}
