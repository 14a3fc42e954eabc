/** What a file's bytes may leave open. Anything not given is worked out from the file. */
export interface ReadOptions {
  /** Such as `windows-1251` or `shift_jis`. */
  encoding?: string;
  /** One character, or `comma`, `semicolon`, `tab` or `pipe`. */
  separator?: string;
  /** The character around a cell, or `none` (or `false`) if cells are never quoted. */
  quote?: string | false;
  /** The character before a quote that is text, such as `backslash`. With `none` (or `false`), such a quote is doubled. */
  escape?: string | false;
  /** The header's line, or `false` if there is none. Columns are then in the order of their declaration. */
  header?: number | false;
  /** How many lines at the end are no rows. Blank ones do not count. */
  footer?: number;
  /** The dotted key under which a JSON file has its records. */
  records?: string;
  /** The name of a workbook's sheet, or `*` for all that fit; or the name of a file in a zip archive. */
  sheet?: string;
  /** Whether `02/01/2023` is day first or month first. */
  dates?: 'dmy' | 'mdy';
  /** Whether `1,234` is a little over one or over a thousand. */
  decimal?: 'dot' | 'comma';
  /** Cells that mean null in any column, text too. */
  nulls?: string | string[];
  /** The zone of times that name none, such as `Europe/Berlin`. By default UTC. */
  timeZone?: string;
  /** `keep` loads totals rows like any other. */
  totals?: 'reject' | 'keep';
}

type Name = keyof ReadOptions;

export const SEPARATORS = new Map(Object.entries({ comma: ',', semicolon: ';', tab: '\t', pipe: '|' }));
const MARKS = new Map<unknown, string>([
  ['none', ''],
  [false, ''],
  ['backslash', '\\'],
]);

/** The character that `quote` or `escape` stands for. Empty if there is none. */
export const markOf = (given: string | false): string => MARKS.get(given) ?? String(given);

export const nullsOf = ({ nulls = [] }: ReadOptions): string[] => [nulls].flat().flatMap((word) => word.trim() || []);

const MAX_LINES = 10_000;

const isText = (value: unknown): value is string => typeof value === 'string';
const isMark = (value: unknown): boolean => MARKS.has(value) || (isText(value) && /^[!-/:-@[-`{-~]?$/.test(value));
const isCountFrom = (least: number, value: unknown): boolean =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= MAX_LINES;

/** Abbreviations are left out: BST is also Bangladesh. */
function isZone(value: unknown): boolean {
  try {
    return isText(value) && /^UTC$|\//.test(value) && Boolean(new Intl.DateTimeFormat('en', { timeZone: value }));
  } catch {
    return false;
  }
}

const RULES: Record<Name, [rule: string, holds: (value: unknown) => boolean]> = {
  encoding: ['the encoding must be a name', isText],
  separator: [
    `the separator must be one ASCII character, or one of ${[...SEPARATORS.keys()].join(', ')}`,
    (value) => isText(value) && (SEPARATORS.has(value) || /^[^"\r\n\0\x80-\uffff]$/.test(value)),
  ],
  quote: ['the quote must be one ASCII sign, or none', isMark],
  escape: ['the escape must be one ASCII sign, backslash or none', isMark],
  header: [
    'the header must be a line number up to 10,000, or false',
    (value) => value === false || isCountFrom(1, value),
  ],
  footer: ['the footer must be a number of lines up to 10,000', (value) => isCountFrom(0, value)],
  records: ['the records must be a key', isText],
  sheet: ['the sheet must be a name', isText],
  dates: ['the date order must be dmy or mdy', (value) => value === 'dmy' || value === 'mdy'],
  decimal: ['the decimal mark must be dot or comma', (value) => value === 'dot' || value === 'comma'],
  nulls: ['the nulls must be a list of texts', (value) => [value].flat().every(isText)],
  timeZone: ['the time zone must be UTC or a name such as Europe/Berlin', isZone],
  totals: ['totals must be reject or keep', (value) => value === 'reject' || value === 'keep'],
};

export const READ_OPTIONS = Object.keys(RULES) as Name[];

/** As a flag or a metadata key spells it. */
export const dashed = (name: Name): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** What is wrong with the options, if anything. */
export function readOptionsProblem(options: Partial<Record<Name, unknown>>): string | undefined {
  const wrong = READ_OPTIONS.find((name) => options[name] !== undefined && !RULES[name][1](options[name]));
  if (wrong) return `${RULES[wrong][0]}, not "${String(options[wrong])}"`;
  const { separator = '', quote = '"', escape = '' } = options as ReadOptions;
  const between = SEPARATORS.get(separator) ?? separator;
  return between !== '' && [markOf(quote), markOf(escape)].includes(between)
    ? 'the separator cannot also be the quote or the escape'
    : undefined;
}

/** An option's value from the text of a flag or of metadata. What makes no sense stays text, for the check to refuse. */
export function optionFromText(name: Name, text: string): unknown {
  if (name === 'nulls') return text.split(',');
  if (['header', 'quote', 'escape'].includes(name) && /^(false|none)$/i.test(text)) return false;
  return (name === 'header' || name === 'footer') && /^\d+$/.test(text) ? Number(text) : text;
}
