import { checkLaws } from '../laws/check.js';
import { homes } from '../support/warehouse.js';

const open = (pipelines, options) => homes.open(pipelines, { ...options, onTrino: true });

// Trino takes seconds for each statement, so these are few and short, and a difference is not shrunk.
test.each([
  ['merge by latest', 1],
  ['merge of groups by latest', 2],
  ['dated history', 3],
])('%s: the tables on Trino are those of the reference model', async (mode, seed) => {
  const seen = await checkLaws(open, mode, {
    numRuns: 1,
    seed,
    steps: { minLength: 3, maxLength: 3 },
    endOnFailure: true,
  });
  expect(seen['files COMPLETED']).toBeGreaterThan(1);
});
