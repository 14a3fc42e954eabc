import { history, text, timestamp, titleCase } from '../../model/index.js';

/** Every inventory file may carry these. They pass through, and a change in them alone starts no version. */
export const SOURCE_COLUMNS = {
  load_date: timestamp().optional(),
  update_date: timestamp().optional(),
  source_system: text().optional(),
};

export const historyOf = <Entity extends string>(entity: Entity) =>
  history({ entity, key: [`${entity}_id`], startsAt: ['update_date', 'load_date'], untracked: ['source_system'] });

/** Padded with zeros, and never cut. */
export function code(prefix: string, id: string, digits: number) {
  const written = `CAST(${id} AS varchar)`;
  return text()
    .describe(`Such as ${prefix}_${'1'.padStart(digits, '0')}.`)
    .as(`'${prefix}_' || lpad(${written}, greatest(${digits}, length(${written})), '0')`);
}

export const displayName = (column: string, unknown: string) =>
  text()
    .describe(`In title case; ${unknown} if null.`)
    .as(`coalesce(${titleCase(column)}, '${unknown}')`);

export const isEmail = (column: string): string =>
  `regexp_like(${column}, '^[A-Za-z0-9._%+-]+@[A-Za-z0-9.-]+\\.[A-Za-z]{2,}$')`;

export const emailIn = (column: string) =>
  text()
    .describe(`The ${column} in lower case, if it is a valid address.`)
    .as(`CASE WHEN ${isEmail(column)} THEN lower(${column}) END`);
