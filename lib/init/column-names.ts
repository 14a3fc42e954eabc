import { headerForm, headerKey, RESERVED_COLUMNS } from '../model/names.js';

/** A column of a file: its header, which may be empty, and its place from 0. */
export interface Heading {
  text: string;
  place: number;
}

export interface ColumnName {
  name: string;
  /** The file's header, where the name would not match it. */
  alias?: string;
}

/** Latin letters that are no plain letter with an accent. */
const LETTERS: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ı: 'i' };
const SIGNS: Record<string, string> = { '%': ' percent ', '#': ' number ', '€': ' eur ', '£': ' gbp ' };

/** `UnitPrice` and `Unit price (€)` both give `unit_price`. Empty if most of the text's letters are not Latin. */
export function snakeCase(text: string): string {
  const lower = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^a-z]/g, (letter) => LETTERS[letter] ?? letter);
  if (lower.replace(/[^a-z]/g, '').length * 2 < lower.replace(/\P{L}/gu, '').length) return '';
  return lower
    .replace(/[^a-z\d]+/g, '_')
    .slice(0, 100)
    .replace(/^_|_$/g, '');
}

const usable = (name: string): string => (/^\d/.test(name) || RESERVED_COLUMNS.has(name) ? `input_${name}` : name);

/** A name for each column, with an alias where it takes one to find that column again. */
export function nameColumns(headings: Heading[]): ColumnName[] {
  const taken = new Set<string>();
  const names = new Map<Heading, ColumnName>();
  // `id` has the first claim to its name, `_id` the second, and a repeat the last.
  const nthOf = ({ text, place }: Heading): number =>
    headings.filter((other) => other.text === text && other.place < place).length + 1;
  const claim = (heading: Heading): number =>
    heading.text !== '' && nthOf(heading) > 1
      ? 2
      : Number(headerForm(heading.text) !== headerForm(snakeCase(heading.text)));

  for (const heading of headings.toSorted((left, right) => claim(left) - claim(right))) {
    const { text, place } = heading;
    const nth = nthOf(heading);
    const numbered = `column_${place + 1}`;
    const plain = usable(snakeCase(text));
    const spelled = usable(snakeCase(text.replace(/[%#€£]/g, (sign) => SIGNS[sign] ?? '')));
    const wishes =
      text === ''
        ? [numbered]
        : plain === ''
          ? [spelled || numbered]
          : nth > 1
            ? [`${plain}_${nth}`]
            : [plain, spelled];
    let name = wishes.find((wish) => !taken.has(wish));
    for (let suffix = 2; name === undefined; suffix++)
      if (!taken.has(`${wishes[0]}_${suffix}`)) name = `${wishes[0]}_${suffix}`;
    taken.add(name);

    const others = headings.filter((other) => other.text !== text && other.text !== '');
    const written = nth > 1 ? `${text} ${nth}` : text;
    const alike = others.filter((other) => headerKey(other.text) === headerKey(written));
    const hasTwin = others.some((other) => headerForm(other.text) === headerForm(text));
    if (text === '') names.set(heading, { name, alias: name === numbered ? undefined : `column ${place + 1}` });
    else if (nth > 1 && (alike.length > 0 || hasTwin)) names.set(heading, { name, alias: `column ${place + 1}` });
    else {
      const isFound =
        alike.length > 0 || /\w\.\w/.test(text)
          ? headerForm(name) === headerForm(written) && !hasTwin
          : headerKey(name) === headerKey(written);
      names.set(heading, { name, alias: isFound ? undefined : written });
    }
  }
  return headings.map((heading) => names.get(heading) as ColumnName);
}
