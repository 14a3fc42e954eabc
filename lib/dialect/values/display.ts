import { script } from './script.js';
import { sharing, unlessNull } from './templates.js';
import { toText } from './text-casts.js';
import { isFloat, isNested, VARCHAR } from './types.js';
import { fieldOf, mapped, textSql, type Value } from './value.js';

const listed = (brackets: string, items: string): string =>
  `('${brackets[0]}' || coalesce(list_aggregate(${items}, 'string_agg', ', '), '') || '${brackets[1]}')`;

const inner = (value: Value): string => `coalesce(${spelled(value)}, 'null')`;

/** As Athena's results spell it. */
function spelled(value: Value): string {
  const { type } = value;
  if (type.kind === 'varbinary') return `rtrim(regexp_replace(lower(hex(${value.sql})), '..', '\\0 ', 'g'), ' ')`;
  if (isFloat(type)) return script('javaFloat', [value], VARCHAR).sql;
  if (!isNested(type)) return toText(value) ?? `${value.sql}::VARCHAR`;
  return sharing([value], (shared) => {
    const field = (index: number): string =>
      `${textSql(`${type.names?.[index] ?? `field${index}`}=`)} || ${inner(fieldOf(shared, index))}`;
    if (type.kind === 'array') return unlessNull([shared], listed('[]', mapped(shared, inner)));
    if (type.kind === 'row')
      return unlessNull([shared], listed('{}', `[${type.of.map((_, index) => field(index)).join(', ')}]`));
    return unlessNull(
      [shared],
      listed(
        '{}',
        mapped(shared, (entry) => `${inner(fieldOf(entry, 0))} || '=' || ${inner(fieldOf(entry, 1))}`),
      ),
    );
  });
}

/** A column of a result. What DuckDB holds in another form than Athena becomes text. */
export function displayed(value: Value): string {
  if (value.type.kind === 'real') return `${value.sql}::VARCHAR::DOUBLE`;
  const isHeldOtherwise =
    isNested(value.type) || ['varbinary', 'time', 'zoned', 'duration', 'months'].includes(value.type.kind);
  return isHeldOtherwise ? spelled(value) : value.sql;
}
