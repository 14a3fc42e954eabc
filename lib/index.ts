export * from './model/index.js';
export { builtInPipelines } from './pipelines/index.js';
