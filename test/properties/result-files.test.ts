import fc from 'fast-check';
import { rowsInResult } from '../../lib/athena/result-file.js';

const cell = fc.option(fc.string({ unit: fc.constantFrom('"', ',', '\n', '\r', 'a', 'é') }));
const written = (rows) =>
  rows.map((row) => `${row.map((text) => (text === null ? '' : `"${text.replaceAll('"', '""')}"`))}\n`).join('');

async function read(text, size) {
  const rows = [];
  for await (const block of rowsInResult(text.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [])) rows.push(...block);
  return rows;
}

test('a result file gives its rows, with null apart from empty text, wherever its chunks end', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(cell, cell)), fc.integer({ min: 1, max: 30 }), async (rows, size) => {
      expect(await read(written([['x', 'y'], ...rows]), size)).toEqual(rows);
    }),
    { seed: 1, numRuns: 300 },
  ));

test.each(['', '"x"\n"a', '"x"\n"a"', '"x"\na\n'])('the damaged file %j is refused', (text) =>
  expect(read(text, 5)).rejects.toThrow("The result's file is"),
);
