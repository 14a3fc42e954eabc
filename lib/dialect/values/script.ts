import type { ScriptName } from '../scripts/index.js';
import { localType, type Type } from './types.js';
import { textSql, type Value } from './value.js';

/** Values travel to and from a script as text. */
function asText({ sql, type }: Value): string {
  if (type.kind === 'varchar' || type.kind === 'json') return sql;
  if (type.kind === 'varbinary') return `hex(${sql})`;
  return type.kind === 'array' ? `to_json(${sql})::VARCHAR` : `(${sql})::VARCHAR`;
}

const structureOf = (type: Type): unknown => {
  if (type.kind === 'array') return type.of.map(structureOf);
  const fields = Object.fromEntries(type.of.map((inner, index) => [`f${index + 1}`, structureOf(inner)]));
  if (type.kind === 'map') return [fields];
  return type.kind === 'row' ? fields : localType(type);
};

function fromText(sql: string, type: Type): string {
  if (type.kind === 'varchar' || type.kind === 'json') return sql;
  if (type.kind === 'varbinary') return `unhex(${sql})`;
  if (type.of.length > 0) return `from_json(${sql}, '${JSON.stringify(structureOf(type))}')`;
  return `CAST(${sql} AS ${localType(type)})`;
}

/** Calls JavaScript, for what SQL cannot say exactly. It gives null if any argument is. */
export function script(name: ScriptName, args: (Value | string)[], type: Type): Value & { lenient: string } {
  const list = [name, ...args].map((arg) => (typeof arg === 'string' ? textSql(arg) : asText(arg))).join(', ');
  return { sql: fromText(`_script(${list})`, type), lenient: fromText(`_try_script(${list})`, type), type };
}

/** `sql`, unless `when` holds: then a failure of the kind that Trino's TRY does not catch. Both are templates. */
export const aborting = (when: string, message: string, sql: string): string =>
  `CASE WHEN ${when} THEN cast_to_type(_script('abort', ${textSql(message)}, (${when})::VARCHAR), ${sql}) ELSE ${sql} END`;

export const isPast32Bits = (sql: string): string => `${sql} NOT BETWEEN -2147483648 AND 2147483647`;
