import { append, bigint, compile, date, history, lookup, merge, pipeline, table, text } from '../../lib/model/index.js';

const people = table('people', { input: { id: bigint(), name: text() }, write: merge({ key: ['id'] }) });
const shops = table('shops', {
  input: { id: bigint(), city: text() },
  write: history({ entity: 'shop', key: ['id'] }),
});
const input = { id: bigint(), day: date(), note: text() };
const fromPath = (column, pattern) => ({ ...input, day: column.fromPath(pattern) });
const timed = (asOf, other = shops) => ({ shop: lookup(other, { on: { id: 'id' }, asOf }) });
const key = ['id'];

test.each([
  [{ write: append({ deleteWhen: 'true' }) }, 'append() has no option "deleteWhen"'],
  [{ write: append({ partial: true }) }, 'append() has no option "partial"'],
  [{ write: append({ snapshot: [] }) }, 'snapshot must be true, or a list'],
  [{ write: append({ snapshot: 'day' }) }, 'snapshot must be true, or a list'],
  [{ write: append({ snapshot: ['nope'] }) }, 'snapshot uses the unknown column "nope"'],
  [{ write: merge({ key, snapshot: true, partial: true }) }, 'cannot be partial'],
  [{ write: merge({ key, partial: 'yes' }) }, 'partial must be true or false'],
  [{ write: merge({ key, position: 'n', partial: true }) }, 'its rows cannot be partial'],
  [{ write: merge({ key, position: 'n', deleteWhen: 'true' }) }, 'no line to delete'],
  [{ write: merge({ key, position: 'n', snapshot: true }) }, 'both say what a file replaces'],
  [{ write: merge({ key, position: 'n' }), derive: { id: bigint().as('abs(id)') } }, 'cannot be derived'],
  [{ write: merge({ key, position: 'n', latest: 'day' }), lookups: timed('day') }, 'cannot have asOf'],
  [{ write: merge({ key, deleteWhen: "op = 'D'" }) }, 'deleteWhen uses the unknown column "op"'],
  [{ write: merge({ key, deleteWhen: '' }) }, 'deleteWhen is empty'],
  [{ write: history({ entity: 'e', key, snapshot: true }), lookups: timed('day') }, 'does not keep them all whole'],
  [
    {
      input: { ...fromPath(date(), '(.*)'), at: date() },
      write: history({ entity: 'e', key, startsAt: ['day', 'at'], snapshot: true }),
    },
    'startsAt can have no other column',
  ],
  [{ failAbove: { removed: 0.5 } }, 'is for a snapshot'],
  [{ failAbove: { removed: 50 }, write: append({ snapshot: true }) }, 'from 0 to 1'],
  [{ lookups: timed('day', people) }, 'people keeps no history'],
  [{ lookups: timed('note') }, 'not a date or timestamp'],
  [{ lookups: timed('current_date') }, 'must take its asOf from the row'],
  [{ lookups: { shop: lookup(shops, { on: { id: 'id' }, optional: true }) } }, 'would do nothing'],
  [
    {
      lookups: { shop: lookup(shops, { on: { id: 'id' }, take: ['city'] }) },
      derive: { k: text().as('city') },
      write: merge({ key: ['k'] }),
    },
    'rests on "city"',
  ],
  [{ input: fromPath(date(), '\\d+') }, 'needs a group'],
  [{ input: fromPath(date(), '(') }, 'the pattern of "day" cannot be used'],
  [{ input: { day: date().fromPath('(.*)') } }, 'does not come from the path'],
  [{ derive: { at: date().fromPath('(.*)').as('day') } }, 'move it to input'],
])('a combination that has no meaning is refused (%#)', (options, message) => {
  const tables = [people, shops, table('rows', { input, write: append(), ...options })];
  expect(() => compile([pipeline('p', { tables })])).toThrow(message);
});
