import { runUnsafeSimulation } from '@cloud-copilot/iam-simulate';
import { readFileSync } from 'node:fs';
import { synthesise } from '../support/stack.js';
import { ACCOUNT, MACHINE } from './support/calls.js';
import { resolveTemplate, withPostgres } from './support/template.js';
import { tools } from './support/tools.js';

const stack = resolveTemplate(synthesise('Sluice', withPostgres).template.toJSON());
const [{ StateMachineName }] = stack.ofType('AWS::StepFunctions::StateMachine');
const calls = [...new Set(readFileSync(tools.callLog, 'utf8').trim().split('\n'))].map((line) => JSON.parse(line));

const allows = ({ name, policies }, action, resource) =>
  runUnsafeSimulation(
    {
      request: {
        principal: `arn:aws:iam::${ACCOUNT}:role/${name}`,
        action,
        resource: { accountId: ACCOUNT, resource: resource.replace(MACHINE, StateMachineName) },
        contextVariables: {},
      },
      identityPolicies: policies.map(({ PolicyName, PolicyDocument }) => ({
        name: PolicyName,
        policy: PolicyDocument,
      })),
      serviceControlPolicies: [],
      resourceControlPolicies: [],
    },
    {},
  ) === 'Allowed';

describe.each(stack.functions.map((lambda) => [lambda.name, lambda]))('%s', (name, lambda) => {
  test('may make every call that it, or Athena for it, made in the other tests', () => {
    const made = calls.filter(([caller]) => caller === name);
    expect(made.length).toBeGreaterThan(0);
    const denied = made.filter(([, action, resource]) => !allows(lambda, action, resource));
    expect(Object.fromEntries(denied.map(([, action, resource]) => [action, resource]))).toEqual({});
  });

  test('may not delete an upload', () => {
    expect(allows(lambda, 's3:DeleteObject', 'arn:aws:s3:::uploads/incoming/sales/fact_sales/a.csv')).toBe(false);
  });
});

test("Athena's own calls were among those checked", () => {
  expect(calls).toContainEqual(['load', 'glue:UpdateTable', expect.stringContaining('table/sales/fact_sales')]);
  expect(calls).toContainEqual(['load', 's3:PutObject', expect.stringContaining('/tables/sales/fact_sales/')]);
});

test('no policy allows a wildcard action', () => {
  const statements = stack.ofType('AWS::IAM::Policy').flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  expect(statements.flatMap(({ Action }) => Action).filter((action) => action.includes('*'))).toEqual([]);
});
