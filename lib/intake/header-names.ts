import { headerForm, headerKey } from '../model/names.js';
import type { InputColumn } from '../model/plan.js';

/** One way in which a column may be written. */
interface Name {
  column: number;
  text: string;
  form: string;
  signs: string;
  isAlias: boolean;
}

/** How closely a header is a column's name. */
const [LOOSELY, IN_FORM, TO_THE_LETTER] = [1, 2, 3];

/** The punctuation that has a meaning. */
const signsOf = (text: string): string => text.normalize('NFKC').replace(/[^%#+<>\p{Sc}]/gu, '');

export const placeIn = (text: string): number | undefined => {
  const number = /^column[ _]?([1-9]\d{0,2}|1000)$/i.exec(text)?.[1];
  return number === undefined ? undefined : Number(number) - 1;
};

/** The place that a column asks for, from 0: by an alias such as `column 3`, or by such a name if it has no alias. */
export const placeOf = ({ name, aliases }: InputColumn): number | undefined =>
  (aliases.length > 0 ? aliases : [name]).map(placeIn).find((place) => place !== undefined);

const indexes = new WeakMap<InputColumn[], Map<string, Name[]>>();

function namesByKey(input: InputColumn[]): Map<string, Name[]> {
  const known = indexes.get(input);
  if (known) return known;
  const names = new Map<string, Name[]>();
  for (const [column, { name, aliases }] of input.entries()) {
    for (const [index, written] of [name, ...aliases].entries()) {
      const [text, key] = [written.trim(), headerKey(written)];
      const entry = { column, text, form: headerForm(text), signs: signsOf(text), isAlias: index > 0 };
      names.set(key, [...(names.get(key) ?? []), entry]);
    }
  }
  indexes.set(input, names);
  return names;
}

/** The one column that a header is closest to, if there is one. */
function columnFor(text: string, input: InputColumn[]): { column: number; rank: number; key: string } | undefined {
  const key = headerKey(text);
  const names = namesByKey(input).get(key);
  if (!names) return undefined;
  const [form, signs] = [headerForm(text), signsOf(text)];
  const signsDiffer = ({ column }: Name): boolean => {
    const signed = names.filter((name) => name.column === column && name.signs !== '');
    return signs !== '' && signed.length > 0 && signed.every((name) => name.signs !== signs);
  };
  const rankOf = (name: Name): number => {
    if (name.form === form) return name.isAlias && name.text === text ? TO_THE_LETTER : IN_FORM;
    return key === '' || signsDiffer(name) ? 0 : LOOSELY;
  };
  const rank = Math.max(...names.map(rankOf));
  const [column, rival] = new Set(names.filter((name) => rankOf(name) === rank).map((name) => name.column));
  return rank === 0 || column === undefined || rival !== undefined ? undefined : { column, rank, key };
}

export interface Matches {
  /** For each input column, the cells that name it. More than one is a fault. */
  cells: number[][];
  /** Cells that look like a column's name, beside one that is closer. */
  beaten: number[];
}

/** The second `Currency` of a header also goes by `Currency 2`. */
export function matchNames(cells: string[], input: InputColumn[]): Matches {
  const texts = cells.map((cell) => cell.trim());
  const seen = new Map<string, number>();
  const claims = texts.flatMap((text, cell) => {
    if (text === '') return [];
    const form = headerForm(text);
    const nth = (seen.get(form) ?? 0) + 1;
    seen.set(form, nth);
    if (nth > 1 && input.some((column) => column.aliases.length > 0 && placeOf(column) === cell)) return [];
    const asWritten = columnFor(text, input);
    const isOwnName = asWritten?.rank === TO_THE_LETTER && texts.indexOf(text) === cell;
    const claim =
      nth > 1 && !isOwnName && (columnFor(`${text} ${nth}`, input) ?? columnFor(`${text} 2`, input))
        ? columnFor(`${text} ${nth}`, input)
        : asWritten;
    return claim ? { ...claim, cell } : [];
  });
  const isBeaten = ({ column, key, rank }: (typeof claims)[number]): boolean =>
    claims.some((other) => other.column === column && other.key === key && other.rank > rank);
  const found = input.map((): number[] => []);
  const beaten: number[] = [];
  for (const claim of claims) (isBeaten(claim) ? beaten : found[claim.column])?.push(claim.cell);
  return { cells: found, beaten };
}
