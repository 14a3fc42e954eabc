import { checkRuleName } from './compile-rules.js';
import type { FileTableOptions, Lookup } from './declare.js';
import { asDeclared, columnsIn, isColumn, isUnsteady } from './expression.js';
import type { Findings } from './findings.js';
import { overInputs } from './inline.js';
import { keyOf, visibleColumns, type LookupPlan, type TablePlan } from './plan.js';

export function compileLookups(options: FileTableOptions, earlier: TablePlan[], findings: Findings): LookupPlan[] {
  const lookups: LookupPlan[] = [];
  for (const [name, declared] of Object.entries(options.lookups ?? {}))
    lookups.push(...compileLookup(name, declared, { options, earlier, before: lookups }, findings));
  return lookups;
}

interface Setting {
  options: FileTableOptions;
  earlier: TablePlan[];
  /** The table's lookups so far. One can match on what they have taken. */
  before: LookupPlan[];
}

function compileLookup(
  name: string,
  declared: Lookup,
  { options, earlier, before }: Setting,
  findings: Findings,
): LookupPlan[] {
  const takerOf = (column: string) => before.find(({ take }) => take.some((taken) => taken.name === column));
  const mayFindNothing = (lookup?: LookupPlan): boolean =>
    lookup !== undefined && (lookup.optional ?? lookup.unlessNull.length > 0);
  const { table, take = [], optional } = declared;
  const on = Object.fromEntries(Object.entries(declared.on).map(([column, sql]) => [column, overInputs(options, sql)]));
  const asOf = declared.asOf === undefined ? undefined : overInputs(options, declared.asOf);
  const nullsIn = (sql: string): string[] =>
    columnsIn(sql).filter(
      (input) => optional || options.input[input]?.options.nulls === 'allow' || mayFindNothing(takerOf(input)),
    );
  const other = earlier.find((candidate) => candidate.name === table.name);
  // A table that is missing or part of a cycle has been reported already.
  if (!other) return [];
  const place = `lookup "${name}"`;
  checkRuleName(name, findings);
  checkCoversKey(place, Object.keys(on), other, findings);
  const known = [...Object.keys(options.input), ...before.flatMap(({ take }) => take.map((taken) => taken.name))];
  for (const sql of Object.values(on)) findings.checkExpression(place, sql, known);
  const timed = Object.values(on)
    .flatMap(columnsIn)
    .find((column) => takerOf(column)?.asOf);
  if (timed && asOf === undefined)
    findings.error(`${place} matches on ${timed}, which follows its version, so it needs asOf too`);
  if (asOf !== undefined) checkTime(place, asOf, options, other, findings);

  const pairs = Array.isArray(take) ? take.map((column) => [column, column] as const) : Object.entries(take);
  const offered = visibleColumns(other);
  findings.checkKnown(
    place,
    pairs.map(([, from]) => from),
    offered.map((column) => column.name),
  );
  if (optional && pairs.length === 0) findings.error(`${place} is optional and takes nothing, so it would do nothing`);
  for (const [ours] of pairs) findings.checkColumnName(ours);

  const parts = Object.entries(on).map(([column, sql]) => {
    const { type = { kind: 'text' as const }, nullable = false } =
      keyOf(other).find((key) => key.name === column) ?? {};
    const mayBeNull = nullsIn(sql);
    return { column, sql, type, mayBeNull, nullable: nullable && (mayBeNull.length > 0 || !isColumn(sql)) };
  });
  return [
    {
      reason: `Unknown ${name}`,
      table: other.name,
      currentOnly: other.write.mode === 'history' && asOf === undefined,
      asOf,
      optional: optional || undefined,
      on: parts.map(({ mayBeNull: _, ...part }) => part),
      take: pairs.flatMap(([ours, from]) =>
        offered
          .filter((column) => column.name === from)
          .map(({ type }) => ({ name: ours, from, type, versionOf: versionsIn(other, from) })),
      ),
      // A null that cannot match names nothing. One that can is part of the key, unless all the parts are null.
      unlessNull: [
        ...nullsIn(asOf ?? '').map((input) => [input]),
        ...parts.flatMap(({ nullable, mayBeNull }) => (nullable ? [] : mayBeNull.map((input) => [input]))),
        ...(parts.every(({ nullable, mayBeNull }) => nullable && mayBeNull.length > 0)
          ? [parts.flatMap(({ mayBeNull }) => mayBeNull)]
          : []),
      ],
    },
  ];
}

/** The history table whose version ids a column holds, if any. */
export const versionsIn = ({ name, write, columns }: TablePlan, column: string): string | undefined =>
  'versionId' in write && write.versionId === column
    ? name
    : columns.find((stored) => stored.name === column)?.versionOf;

function checkTime(place: string, sql: string, options: FileTableOptions, other: TablePlan, findings: Findings): void {
  findings.checkExpression(place, sql, Object.keys(options.input));
  if (other.write.mode !== 'history') findings.error(`${place} has asOf, but ${other.name} keeps no history`);
  if (isUnsteady(sql))
    findings.error(`${place} must take its asOf from the row. Without asOf it takes the current version`);
  const kind = isColumn(sql) ? options.input[columnsIn(sql)[0] ?? '']?.options.type.kind : undefined;
  if (kind && kind !== 'date' && kind !== 'timestamp')
    findings.error(`${place} has asOf ${asDeclared(sql)}, which is not a date or timestamp`);
}

/** Matching on anything but the whole key could find two rows, and so double the one being loaded. */
function checkCoversKey(place: string, matched: string[], other: TablePlan, findings: Findings): void {
  const key = keyOf(other).map(({ name }) => name);
  if (key.length === 0) findings.error(`${place} needs a table with a key, and ${other.name} has none`);
  else if (matched.toSorted().join() !== key.toSorted().join()) {
    findings.error(
      `${place} must match on the key of ${other.name} (${key.join(', ')}), not on (${matched.join(', ')})`,
    );
  }
}
