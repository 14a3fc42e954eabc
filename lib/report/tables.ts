import { tableId } from '../model/plan.js';
import { formatCount, plural } from '../model/words.js';
import type { Facts } from './gather.js';
import { grid, markup, section, timeText, type Html } from './html.js';

const DOLLARS_PER_BYTE = 5 / 2 ** 40;
const BILLED_AT_LEAST = 10 * 2 ** 20;

function age(from: string, to: Date): string {
  const minutes = Math.max(Math.floor((to.getTime() - Date.parse(from)) / 60_000), 0);
  if (minutes === 0) return 'just now';
  return `${minutes < 120 ? plural(minutes, 'minute') : minutes < 2880 ? plural(Math.floor(minutes / 60), 'hour') : plural(Math.floor(minutes / 1440), 'day')} ago`;
}

export function freshness({ tables, at, ailments }: Facts): Html {
  const rows = tables.map(({ table, lastChange }) => [
    tableId(table),
    table.write.mode,
    lastChange
      ? markup`<span title="${timeText(lastChange.startedAt)}">${age(lastChange.startedAt, at)}</span>`
      : 'never',
    table.expectEvery?.text,
    table.checks && formatCount(table.checks.length),
    [...new Set(ailments.filter((ailment) => ailment.table === table).map(({ kind }) => kind))].join(', '),
  ]);
  return section(
    'Freshness',
    'When each table last changed, and what is asked of it.',
    grid(['table', 'mode', 'last change', 'expects a file every', 'checks', 'state'], rows),
  );
}

export function cost({ runs }: Facts, isLocal: boolean): Html {
  const records = runs.flatMap(({ run, tables }) => tables.map((table) => ({ ...table, pipeline: run.pipeline })));
  const row = (label: string, own: typeof records): string[] => {
    const sum = (of: (record: (typeof records)[number]) => number): number =>
      own.reduce((total, record) => total + of(record), 0);
    const billed = sum(({ bytesScanned, statements }) => Math.max(bytesScanned, statements * BILLED_AT_LEAST));
    const scanned = isLocal ? 'not measured' : `${(sum(({ bytesScanned }) => bytesScanned) / 2 ** 20).toFixed(1)} MB`;
    return [
      label,
      formatCount(sum(({ statements }) => statements)),
      scanned,
      `$${(billed * DOLLARS_PER_BYTE).toFixed(4)}`,
    ];
  };
  const pipelines = [...new Set(records.map(({ pipeline }) => pipeline))].sort();
  const rows = [
    ...pipelines.map((name) =>
      row(
        name,
        records.filter(({ pipeline }) => pipeline === name),
      ),
    ),
    row('all', records),
  ];
  const note = `Athena bills $5 per TB scanned, and at least 10 MB a statement.${isLocal ? ' The local engine does not measure bytes, so this is that minimum.' : ''}`;
  return section(
    'Bytes scanned and their cost on AWS',
    note,
    grid(['pipeline', 'statements', 'scanned', 'cost, at least'], rows),
  );
}
