import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Sluice } from '../../lib/infra/sluice.js';
import { builtInPipelines } from '../../lib/pipelines/index.js';
import { folderWith } from './folders.js';

/** Synthesises a stack without copying the functions' code. */
export function synthesise(name = 'Sluice', propsIn = () => ({}), context = {}) {
  const app = new App({ outdir: folderWith(), context: { 'aws:cdk:bundling-stacks': [], ...context } });
  const stack = new Stack(app, name);
  new Sluice(stack, 'Loader', { pipelines: builtInPipelines, ...propsIn(stack) });
  const template = Template.fromStack(stack);
  return { app, stack, template, resources: (type) => Object.values(template.findResources(type)) };
}
