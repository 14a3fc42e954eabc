export const STEP_FUNCTIONS = ['claim', 'stage', 'load', 'record', 'publish', 'release'] as const;

export type StepFunction = (typeof STEP_FUNCTIONS)[number];

/** Failures that the same call would only meet again. */
const NEVER_RETRIED = { ErrorEquals: ['LockLost', 'UnknownName', 'InvalidInput', 'Paused'], MaxAttempts: 0 };
const BACKOFF = { IntervalSeconds: 2, BackoffRate: 2, MaxDelaySeconds: 60, JitterStrategy: 'FULL' };
/** Half a minute each on average, which outlasts two rounds of functions that take their full 15 minutes. */
const THROTTLED = { ErrorEquals: ['Lambda.TooManyRequestsException'], MaxAttempts: 70, ...BACKOFF };

/** The error of an execution that did all its work, but in which a file or table failed. */
export const LOAD_FAILED = 'LoadFailed';

export const STAGE_CONCURRENCY = 8;

/** The one state machine, for AWS and local mode alike. Every step is safe to repeat, so every fault is retried. */
export function stateMachineDefinition(functions: Record<StepFunction, string>) {
  const task = (name: StepFunction, retries: number) => ({
    Type: 'Task',
    Resource: functions[name],
    TimeoutSeconds: 960,
    Retry: [NEVER_RETRIED, THROTTLED, { ErrorEquals: ['States.ALL'], MaxAttempts: retries, ...BACKOFF }],
  });
  const step = (name: StepFunction, next: string, retries = 5) => ({
    ...task(name, retries),
    Parameters: { 'execution.$': '$$.Execution.Id', 'state.$': '$' },
    Next: next,
  });

  return {
    Comment: 'Loads pending files. Start with {} for every pipeline, or {"pipeline": "<name>"} for one.',
    StartAt: 'Claim',
    TimeoutSeconds: 12 * 60 * 60,
    States: {
      Claim: step('claim', 'Any work?'),
      'Any work?': {
        Type: 'Choice',
        Choices: [
          { Variable: '$.batch', IsPresent: true, Next: 'Stage' },
          { Variable: '$.summary.status', StringEquals: 'COMPLETED', Next: 'Completed' },
        ],
        Default: 'Failed',
      },
      Stage: {
        Type: 'Map',
        ItemsPath: '$.batch.fileIds',
        ItemSelector: { 'runId.$': '$.batch.runId', 'fileId.$': '$$.Map.Item.Value' },
        MaxConcurrency: STAGE_CONCURRENCY,
        ItemProcessor: {
          StartAt: 'Stage file',
          States: {
            // Caught inside the iteration, since one that fails would stop all the others.
            'Stage file': {
              ...task('stage', 2),
              Catch: [{ ErrorEquals: ['States.ALL'], ResultPath: '$.crash', Next: 'Fail file' }],
              End: true,
            },
            'Fail file': { ...task('stage', 5), End: true },
          },
        },
        ResultPath: null,
        Next: 'Load',
      },
      Load: step('load', 'Still loading?'),
      'Still loading?': {
        Type: 'Choice',
        Choices: [{ Variable: '$.waitSeconds', IsPresent: true, Next: 'Wait' }],
        Default: 'Record',
      },
      Wait: { Type: 'Wait', SecondsPath: '$.waitSeconds', Next: 'Load' },
      Record: step('record', 'Any copy?'),
      'Any copy?': {
        Type: 'Choice',
        Choices: [{ Variable: '$.batch.copies', BooleanEquals: true, Next: 'Publish' }],
        Default: 'Release',
      },
      // The rows are loaded, whatever becomes of their copy.
      Publish: {
        ...step('publish', 'Release', 1),
        Catch: [{ ErrorEquals: ['States.ALL'], ResultPath: null, Next: 'Release' }],
      },
      // An upload that found the lock taken started nothing, so the way out always leads through Claim.
      Release: step('release', 'Claim'),
      Completed: { Type: 'Succeed', OutputPath: '$.summary' },
      Failed: { Type: 'Fail', Error: LOAD_FAILED, CausePath: '$.cause' },
    },
  };
}
