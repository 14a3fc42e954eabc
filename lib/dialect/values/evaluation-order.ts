import { sharing, unlessNull } from './templates.js';
import { BOOLEAN } from './types.js';
import type { Value } from './value.js';

/** What can fail is written with CAST or a script, and a conversion that cannot with `::`. */
export const mayFail = ({ sql }: Value): boolean => /CAST\(|_script\(/.test(sql);

/** Athena works operands out from the left, and stops at a null. So one that would fail after it does not. */
export function inTurn(operands: Value[], build: (...operands: Value[]) => Value): Value {
  const known = operands.filter((value) => value.isTried && isKnown(value));
  if (known.length > 0 && known.length < operands.length) {
    const value = inTurn(
      operands.map((operand) => ({ ...operand, isTried: false })),
      build,
    );
    return { sql: unlessNull(known, value.sql), type: value.type };
  }
  const guarded = operands.slice(0, Math.max(operands.findLastIndex(mayFail), 0));
  if (guarded.every(({ constant }) => constant !== undefined)) return build(...operands);
  let type = BOOLEAN;
  const from = (ready: Value[]): string => {
    const next = guarded[ready.length];
    if (next) return sharing([next], (shared) => unlessNull([shared], from([...ready, shared])));
    const value = build(...ready, ...operands.slice(ready.length));
    type = value.type;
    return value.sql;
  };
  return { sql: from([]), type };
}

/** It uses no column and cannot fail, so Trino works it out before anything else. */
function isKnown(value: Value): boolean {
  const code = value.sql.replace(/'[^']*'/g, '');
  return (
    (!mayFail(value) || value.isTried === true) &&
    !/["\0]/.test(code) &&
    (code.match(/_v\d+\b/g) ?? []).every((name) => code.includes(`lambda ${name}:`))
  );
}

export const knownFirst = (values: Value[]): Value[] => [
  ...values.filter(isKnown),
  ...values.filter((value) => !isKnown(value)),
];
