import { columnsIn } from '../model/expression.js';
import { CANNOT_COMPUTE } from '../model/names.js';
import { tableId, type TablePlan } from '../model/plan.js';
import { formatCount, plural } from '../model/words.js';
import { computationsOf } from '../sql/verdicts.js';
import type { Facts } from './gather.js';
import { grid, markup, section, type Content } from './html.js';

const REASONS_SHOWN = 15;

const shortened = (value: string | null): string | null =>
  value !== null && value.length > 60 ? `${value.slice(0, 60)}…` : value;

/** The inputs that a reason rests on, by way of derived columns too. */
function columnsBehind(table: TablePlan, reason: string): string[] {
  const causes = [
    ...table.rejects.filter((rule) => rule.reason === reason).map(({ when }) => when),
    ...computationsOf(table)
      .filter((computation) => computation.reason === reason)
      .map(({ sql }) => sql),
  ];
  const names = new Set(
    causes.length > 0 ? causes.flatMap(columnsIn) : [reason.replace(/^(Invalid|Cannot compute) /, '')],
  );
  for (const { name, sql } of table.derived.toReversed())
    if (names.has(name) && reason.startsWith(CANNOT_COMPUTE)) for (const used of columnsIn(sql)) names.add(used);
  return [...names];
}

export function topReasons({ reasons }: Facts): Content {
  const items = reasons.slice(0, REASONS_SHOWN).map(({ table, reason, rows, samples }, index) => {
    const blamed = columnsBehind(table, reason);
    const inOrder = <Cell>(cells: Cell[], between: Cell[]): Cell[] => {
      const isBlamed = (index: number): boolean => blamed.includes(table.input[index]?.name ?? '');
      return [
        ...cells.filter((_, index) => isBlamed(index)),
        ...between,
        ...cells.filter((_, index) => !isBlamed(index)),
      ];
    };
    const sampled = grid(
      inOrder(
        table.input.map(({ name }) => name),
        ['file', 'line'],
      ),
      samples.map(({ file, line, values }) => inOrder(values.map(shortened), [file, line])),
    );
    return markup`<details ${index < 3 && 'open'}><summary><b>${reason}</b> <small>${plural(rows, 'row')} in ${tableId(table)}</small></summary>${sampled}</details>`;
  });
  return (
    items.length > 0 &&
    section(
      'Top reasons for rejection',
      'Open rows only, with samples from the latest files. The columns at fault come first.',
      items,
    )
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

export const warnings = ({ warnings }: Facts): Content =>
  warnings.length > 0 &&
  section(
    'Warnings',
    'These rows have loaded, in the runs that this page covers.',
    grid(
      ['table', 'rule', 'rows'],
      warnings.map(({ table, rule, rows }) => [table, rule, formatCount(rows)]),
    ),
  );
