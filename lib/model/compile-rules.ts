import type { FileTableOptions } from './declare.js';
import { columnsIn } from './expression.js';
import type { Findings } from './findings.js';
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
  const { input, write, lookups = {}, reject = {} } = options;
  const needed = new Set([
    ...('key' in write ? write.key : []),
    ...Object.values(lookups).flatMap((lookup) => Object.values(lookup.on).flatMap(columnsIn)),
  ]);
  const forNulls = Object.entries(input).flatMap(
    ([
      name,
      {
        options: { nulls },
      },
    ]) =>
      nulls === 'allow' || (!nulls && !needed.has(name))
        ? []
        : [{ reason: nulls?.reason ?? `Missing ${name}`, when: `"${name}" IS NULL` }],
  );
  const declared = Object.entries(reject).map(([reason, when]) => {
    findings.checkExpression(`rule "${reason}"`, when, Object.keys(input));
    return { reason, when };
  });
  const rules = [...forNulls, ...declared];
  for (const { reason } of rules) checkRuleName(reason, findings);
  return rules;
}

export function checkRuleName(name: string, findings: Findings): void {
  if (!/^[^\p{Cc}]{1,200}$/u.test(name))
    findings.error(`the rule name "${name}" must be one line of 1 to 200 characters`);
}
