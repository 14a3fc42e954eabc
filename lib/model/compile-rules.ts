import { placingNames, vitalNames } from './compile-changes.js';
import type { FileTableOptions } from './declare.js';
import { columnsIn } from './expression.js';
import type { Findings } from './findings.js';
import { inlined, overInputs } from './inline.js';
import type { RejectPlan, RepairPlan } from './plan.js';

export function compileRepairs({ input, repair = {} }: FileTableOptions, findings: Findings): RepairPlan[] {
  const known = Object.keys(input);
  return Object.entries(repair).map(([name, { column, when, to }]) => {
    const place = `repair "${name}"`;
    checkRuleName(name, findings);
    findings.checkKnown(place, [column], known);
    findings.checkExpression(place, when, known);
    findings.checkExpression(place, to, known);
    return { name, column, when, to };
  });
}

/** The declared rules, after one for each column that may not be null. */
export function compileRejects(options: FileTableOptions, findings: Findings): RejectPlan[] {
  const { input, write, lookups = {}, reject = {}, derive = {} } = options;
  const key = 'key' in write ? write.key : [];
  const needed = new Set([
    ...key.filter((name) => !Object.hasOwn(derive, name)),
    ...Object.values(lookups)
      .filter(({ optional }) => !optional)
      .flatMap(({ on, asOf = '' }) =>
        [...Object.values(on), asOf].flatMap((sql) => columnsIn(overInputs(options, sql))),
      ),
  ]);
  const vital = (isVital: boolean) => 'deleteWhen' in write && isVital && { isVital };
  const forInputs = Object.entries(input).flatMap(([name, column]) => {
    const { nulls } = column.options;
    if (nulls === 'allow' || (!nulls && !needed.has(name))) return [];
    const isVital = key.includes(name) || (nulls !== undefined && vitalNames(options).includes(name));
    return [{ reason: nulls?.reason ?? `Missing ${name}`, when: `"${name}" IS NULL`, ...vital(isVital) }];
  });
  const forDerived = placingNames(options).flatMap((name) => {
    const [value, nulls] = [inlined(options, name), derive[name]?.options.nulls];
    if (value === undefined || nulls === 'allow' || (!nulls && !key.includes(name))) return [];
    // A value that cannot be computed is not a missing one.
    return [{ reason: nulls?.reason ?? `Missing ${name}`, when: `TRY(${value} IS NULL)`, ...vital(true) }];
  });
  const declared = Object.entries(reject).map(([reason, when]) => {
    findings.checkExpression(`rule "${reason}"`, when, Object.keys(input));
    return { reason, when };
  });
  const rules = [...forInputs, ...forDerived, ...declared];
  for (const { reason } of rules) checkRuleName(reason, findings);
  return rules;
}

export function checkRuleName(name: string, findings: Findings): void {
  if (!/^[^\p{Cc}]{1,200}$/u.test(name))
    findings.error(`the rule name "${name}" must be one line of 1 to 200 characters`);
}
