import { tableId } from '../model/plan.js';
import { formatCount, plural } from '../model/words.js';
import type { Facts } from './gather.js';
import { grid, markup, section, type Content } from './html.js';

const REASONS_SHOWN = 15;

const shortened = (value: string | null): string | null =>
  value !== null && value.length > 60 ? `${value.slice(0, 60)}…` : value;

export function topReasons({ reasons }: Facts): Content {
  const items = reasons.slice(0, REASONS_SHOWN).map(({ table, reason, rows, samples }, index) => {
    const sampled = grid(
      ['file', 'line', ...table.input.map(({ name }) => name)],
      samples.map(({ file, line, values }) => [file, line, ...values.map(shortened)]),
    );
    return markup`<details ${index < 3 && 'open'}><summary><b>${reason}</b> <small>${plural(rows, 'row')} in ${tableId(table)}</small></summary>${sampled}</details>`;
  });
  return (
    items.length > 0 &&
    section('Top reasons for rejection', 'Open rows only, with samples from the latest files.', items)
  );
}

export function heldRows({ waits }: Facts): Content {
  const rows = waits.map(({ table, dimension, columns, rows, keys, commonest }) => [
    tableId(table),
    formatCount(rows),
    `${dimension} (${columns.join(', ')})`,
    commonest.map(({ key, rows }) => `${shortened(key)} (${plural(rows, 'row')})`).join(', ') +
      (keys > commonest.length ? ` and ${formatCount(keys - commonest.length)} more` : ''),
  ]);
  return (
    rows.length > 0 &&
    section(
      'Held rows',
      'Each loads by itself when its dimension row arrives.',
      grid(['table', 'rows', 'waiting for', 'missing keys'], rows),
    )
  );
}
