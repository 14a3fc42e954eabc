import validateDefinition from 'asl-validator';
import { AwsSolutionsChecks } from 'cdk-nag';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileWith } from '../support/folders.js';
import { synthesise } from '../support/stack.js';
import { resolveTemplate, asSynthesised } from './support/template.js';
import { tools } from './support/tools.js';

const { app, template } = synthesise('Sluice', asSynthesised);

test('cfn-lint finds nothing', () => {
  const path = fileWith(JSON.stringify(template.toJSON()), 'template.json');
  // W3005: CDK repeats in DependsOn what a reference already implies.
  const { status, stdout } = spawnSync(join(tools.python, 'cfn-lint'), ['--ignore-checks', 'W3005', '--', path], {
    encoding: 'utf8',
    env: process.env,
  });
  expect([status, stdout]).toEqual([0, '']);
});

test('asl-validator accepts the state machine', () => {
  const [{ DefinitionString }] = resolveTemplate(template.toJSON()).ofType('AWS::StepFunctions::StateMachine');
  expect(validateDefinition(JSON.parse(DefinitionString)).errors).toEqual([]);
});

const NAG_EXCEPTIONS = [
  [/^S1 .*\/Storage\//, 'Access logs need a third bucket and cost while idle. The ledger records every file.'],
  [
    /^IAM5\[.*>\/(incoming|stage|kept|tables|results)\/\*\]/,
    'Object keys are not known at deploy time. Each grant is held to one prefix.',
  ],
  [/^IAM5\[.*:lake\/exports\/customers\/\*\]/, "Only to read, and only under a source's prefix."],
  [/^IAM5\[.*:execution:[\w-]+:\*\]/, "Only this state machine's executions."],
  [/^IAM5\[.*:table\/\w+\/\*\]/, "Only the tables of this stack's databases, which Athena's DDL creates."],
  [
    /^IAM[45]\[.* .*\/TablesProvider\//,
    "The role belongs to CDK's custom resource provider, which runs only at deploy time.",
  ],
  [/^L1 /, 'The bundles are tested on Node 24, which is a supported runtime.'],
  [/^SF1 /, 'A Standard workflow keeps its whole history for 90 days without paying for logs.'],
  [/^SF2 /, 'The run id ties log entries together, and X-Ray needs a wildcard resource.'],
];

test('cdk-nag finds nothing but the listed exceptions, and each of those is still needed', () => {
  const findings = new AwsSolutionsChecks(app)
    .validateScope(app)
    .violations.flatMap(({ ruleName, violatingResources }) =>
      violatingResources.map(({ constructPath }) => `${ruleName.replace('AwsSolutions-', '')} ${constructPath}`),
    );
  expect(findings.filter((finding) => !NAG_EXCEPTIONS.some(([pattern]) => pattern.test(finding)))).toEqual([]);
  expect(NAG_EXCEPTIONS.filter(([pattern]) => !findings.some((finding) => pattern.test(finding)))).toEqual([]);
});
