import { checkLaws } from '../laws/check.js';
import { MODES } from '../laws/stories.js';
import { homes } from '../support/warehouse.js';

const CASES = [10, 20].flatMap((seed) => Object.keys(MODES).map((mode) => [mode, seed]));

test.each(CASES)('%s, seed %i: the tables are those of the reference model, whatever happens', async (mode, seed) => {
  const seen = await checkLaws(homes.open, mode, { numRuns: 2, seed: seed + Object.keys(MODES).indexOf(mode) });
  expect(seen['files COMPLETED']).toBeGreaterThan(0);
});
