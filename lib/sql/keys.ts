import type { ColumnType } from '../model/column.js';
import { keyOf, type KeyColumn, type TablePlan } from '../model/plan.js';
import type { Job } from './job.js';
import { identifier, typedLiteral } from './quote.js';

function anyValue(type: ColumnType): string {
  if (type.kind === 'date' || type.kind === 'timestamp') return typedLiteral('1970-01-01', type);
  if (type.kind === 'boolean') return 'false';
  return type.kind === 'text' ? "''" : '0';
}

/** Null-safe equality, spelled with `=` alone: Athena cannot hash-join on IS NOT DISTINCT FROM. */
function sameValue(left: string, right: string, { nullable, type }: KeyColumn): string {
  if (!nullable) return `${left} = ${right}`;
  const filler = anyValue(type);
  return `coalesce(${left}, ${filler}) = coalesce(${right}, ${filler}) AND (${left} IS NULL) = (${right} IS NULL)`;
}

/** Conditions for two relations to have one key. `naming` says whether they use stored names or input names. */
export function sameKey(table: TablePlan, left: string, right: string, naming: 'name' | 'source' = 'name'): string[] {
  return keyOf(table).map((column) => {
    const name = identifier(column[naming]);
    return sameValue(`${left}.${name}`, `${right}.${name}`, column);
  });
}

/** Conditions that let the engine skip stored files which cannot hold an arriving key. */
export function withinBounds(
  table: TablePlan,
  job: Job,
  relation: string,
  naming: 'name' | 'source' = 'name',
): string[] {
  return keyOf(table).flatMap((column) => {
    const { source, type, [naming]: name } = column;
    const range = job.bounds?.[source];
    if (!range) return [];
    return [
      `${relation}.${identifier(name)} BETWEEN ${typedLiteral(range[0], type)} AND ${typedLiteral(range[1], type)}`,
    ];
  });
}

/** Whether two relations differ in any of the columns, with null equal to null. */
export function differs(columns: string[], left: string, right: string): string {
  const tests = columns.map((column) => `${left}.${column} IS DISTINCT FROM ${right}.${column}`);
  return tests.length > 0 ? `(${tests.join('\n  OR ')})` : 'false';
}
