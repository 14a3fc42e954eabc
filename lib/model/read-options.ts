/** What a file's bytes may leave open. Anything not given is worked out from the file. */
export interface ReadOptions {
  /** Such as `windows-1251` or `shift_jis`. */
  encoding?: string;
  /** One character, or `comma`, `semicolon`, `tab` or `pipe`. */
  separator?: string;
  /** Whether `02/01/2023` is day first or month first. */
  dates?: 'dmy' | 'mdy';
  /** Whether `1,234` is a little over one or over a thousand. */
  decimal?: 'dot' | 'comma';
  /** The name of a workbook's sheet. */
  sheet?: string;
}

export const READ_OPTIONS = ['encoding', 'separator', 'dates', 'decimal', 'sheet'] as const;

export const SEPARATORS = new Map(Object.entries({ comma: ',', semicolon: ';', tab: '\t', pipe: '|' }));

/** What is wrong with the options, if anything. */
export function readOptionsProblem({
  separator,
  dates,
  decimal,
}: Partial<Record<keyof ReadOptions, string>>): string | undefined {
  if (separator !== undefined && !SEPARATORS.has(separator) && !/^[^"\r\n\0\x80-\uffff]$/.test(separator)) {
    return `the separator must be one ASCII character, or one of ${[...SEPARATORS.keys()].join(', ')}, not "${separator}"`;
  }
  if (dates !== undefined && dates !== 'dmy' && dates !== 'mdy')
    return `the date order must be dmy or mdy, not "${dates}"`;
  if (decimal !== undefined && decimal !== 'dot' && decimal !== 'comma')
    return `the decimal mark must be dot or comma, not "${decimal}"`;
  return undefined;
}
