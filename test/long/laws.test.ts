import { checkLaws } from '../laws/check.js';
import { MODES } from '../laws/stories.js';
import { homes } from '../support/warehouse.js';

test.each(Object.keys(MODES))('%s: the tables are those of the reference model, whatever happens', async (mode) => {
  const seen = await checkLaws(homes.open, mode, { numRuns: 2, seed: 20 + Object.keys(MODES).indexOf(mode) });
  expect(seen['files COMPLETED']).toBeGreaterThan(0);
});
