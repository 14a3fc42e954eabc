import fc from 'fast-check';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { declared } from './declarations.js';
import { MODES, stories } from './stories.js';
import { firstModes, Telling } from './telling.js';

/** `open(pipelines, { folder })` gives a home. */
export async function tell(open, story, seen = {}) {
  const folder = realpathSync(mkdtempSync(join(process.env.SLUICE_TEST_FOLDER ?? tmpdir(), 'sluice-laws-')));
  const home = await open([declared(firstModes(story.modes))], { folder });
  try {
    await new Telling(home, folder, story, seen).tell();
  } finally {
    await home.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Tells `numRuns` stories in one mode. One that shows a difference is shrunk, and printed in the error. Gives what they held. */
export async function checkLaws(open, mode, { steps = undefined, ...options }, seen = {}) {
  const property = fc.asyncProperty(stories(MODES[mode], steps), (story) => tell(open, story, seen));
  await fc.assert(property, { unbiased: true, includeErrorInReport: true, ...options });
  return seen;
}
