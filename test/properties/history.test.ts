import fc from 'fast-check';
import { bigint, date, history, pipeline, table, text } from '../../lib/model/index.js';
import { csv } from '../support/folders.js';
import { openWarehouse } from '../support/warehouse.js';

const items = table('items', {
  input: { id: bigint(), day: date(), colour: text() },
  write: history({ entity: 'item', key: ['id'], startsAt: ['day'] }),
});

const change = fc.record({
  day: fc.integer({ min: 10, max: 28 }),
  colour: fc.constantFrom('red', 'blue', null),
  file: fc.nat(5),
});
/** For each of many keys, changes at distinct times, in any order, each in any file. */
const keys = fc.array(fc.uniqueArray(change, { minLength: 1, maxLength: 9, selector: ({ day }) => day }), {
  minLength: 60,
  maxLength: 60,
});

function expectedHistory(changes, id) {
  const inTime = changes.toSorted((left, right) => left.day - right.day);
  const starts = inTime.filter(({ colour }, index) => index === 0 || colour !== inTime[index - 1].colour);
  return starts.map(({ day, colour }, index) => {
    const end = starts[index + 1]?.day;
    const lastSeen = inTime.findLast((seen) => seen.day < (end ?? Infinity)).day;
    return [id, colour, `2024-01-${day}`, end ? `2024-01-${end}` : '9999-12-31', !end, `2024-01-${lastSeen}`];
  });
}

test('any split and order of the changes gives the same history', () =>
  fc.assert(
    fc.asyncProperty(keys, async (changesByKey) => {
      const warehouse = await openWarehouse(pipeline('shop', { tables: [items] }));
      for (let file = 0; file <= 5; file++) {
        const rows = changesByKey.flatMap((changes, id) =>
          changes.filter((made) => made.file === file).map(({ day, colour }) => [id, `2024-01-${day}`, colour]),
        );
        expect(await warehouse.loadOne(`items/${file}.csv`, csv('id,day,colour', ...rows))).toMatchObject({
          read: rows.length,
          rejected: 0,
        });
      }
      const expected = changesByKey.flatMap(expectedHistory);
      expect(
        await warehouse.rows(
          'SELECT id, colour, date(effective_start_date), date(effective_end_date), is_current, day FROM shop.items ORDER BY 1, 3',
        ),
      ).toEqual(expected);
      expect(
        await warehouse.rows(
          'SELECT count(DISTINCT item_id), count(DISTINCT item_key), count(DISTINCT (id, item_key)) FROM shop.items',
        ),
      ).toEqual([[expected.length, 60, 60]]);
      await warehouse.close();
    }),
    { seed: 4, numRuns: 5, endOnFailure: true },
  ));
