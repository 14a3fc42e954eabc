import { literal } from '../dialect/syntax/tokens.js';

/** Lower case, with a capital at the start and after each space. */
export const titleCase = (sql: string): string =>
  `array_join(transform(split(lower(${sql}), ' '), _word -> upper(substr(_word, 1, 1)) || substr(_word, 2)), ' ')`;

/** Whether a date or timestamp is on or after midnight, `days` days before today. */
export const withinDays = (sql: string, days: number): string => `${sql} >= date_add('day', ${-days}, current_date)`;

export const isOneOf = (sql: string, values: string[]): string => `${sql} IN (${values.map(literal).join(', ')})`;

/** The first label whose condition holds. Without `otherwise`, null if none does. */
export function classify(conditions: Record<string, string>, otherwise?: string): string {
  const branches = Object.entries(conditions).map(([label, condition]) => `WHEN ${condition} THEN ${literal(label)}`);
  return `CASE ${branches.join(' ')}${otherwise === undefined ? '' : ` ELSE ${literal(otherwise)}`} END`;
}
