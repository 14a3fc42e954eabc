import { formatCount, plural } from '../model/words.js';
import { ROWS_TO_TRUST_A_KEY, type Proposal } from './proposal.js';
import type { Trial } from './trial.js';

const FILES_TOLD = 10;

function dialectOf({ reading }: Trial, { options }: Proposal): string {
  const { format, compression, entry, sheet, records, encoding, separator, quote, escape, decimal, dates } = reading;
  const parts = [
    format,
    compression && `in ${compression}${entry ? ` (${entry})` : ''}`,
    sheet && `sheet ${sheet}`,
    records && `records under ${records}`,
    encoding,
    separator && `separator ${separator}`,
    quote && `quote ${quote}`,
    escape && `escape ${escape}`,
    (format === 'CSV' || options.decimal) && `decimal ${decimal}`,
    options.dates && dates && (dates === 'dmy' ? 'day first' : 'month first'),
  ];
  return parts.filter(Boolean).join(', ');
}

function keyOf({ key, likelyKey }: Proposal): string {
  if (key)
    return `${key}, which is unique and never empty. A row replaces the one with its ${key}; if ids can come again for other rows, use append().`;
  return likelyKey
    ? `none, but ${likelyKey} is a likely key. Under ${ROWS_TO_TRUST_A_KEY} rows do not prove it. If exports overlap, use merge({ key: ['${likelyKey}'] }) before the first load.`
    : 'none found, so each file adds its rows. Exports that overlap would double theirs.';
}

/** What `init` has found out about a table's files, in lines. */
export function summaryOf(id: string, proposal: Proposal): string[] {
  const { trials, columns, doubts } = proposal;
  const item = (label: string, text: string): string => `  ${label.padEnd(7)} ${text}`;
  const ofFile = (trial: Trial): string[] => [
    item('file', trial.path),
    item('dialect', dialectOf(trial, proposal)),
    item('header', trial.reading.header ?? ''),
    item(
      'rows',
      `${formatCount(trial.rows)} read${trial.rejected > 0 ? `, ${formatCount(trial.rejected)} of them to be rejected (${trial.firstRejected})` : ''}`,
    ),
    ...trial.warnings.map((warning) => item('note', warning)),
  ];
  const isTold = (trial: Trial, index: number): boolean =>
    index < FILES_TOLD || trial.rejected + trial.warnings.length > 0;
  const untold = trials.filter((trial, index) => !isTold(trial, index));
  return [
    `${id}: ${plural(columns.length, 'column')}`,
    ...trials.filter(isTold).flatMap(ofFile),
    ...(untold.length > 0
      ? [
          item(
            'files',
            `${formatCount(untold.length)} more, with ${plural(
              untold.reduce((sum, { rows }) => sum + rows, 0),
              'row',
            )}`,
          ),
        ]
      : []),
    item('key', keyOf(proposal)),
    ...doubts.map((doubt) => item('doubt', doubt)),
  ];
}
