import { append, bigint, date, history, lookup, merge, pipeline, table, text } from '../../lib/model/index.js';
import { awsError } from '../support/faults.js';
import { csv } from '../support/folders.js';
import { copyOf, outcomeOf } from '../support/outcome.js';
import { openWarehouse } from '../support/warehouse.js';

const owners = table('owners', { input: { owner: bigint() }, write: merge({ key: ['owner'] }) });
const things = (write) =>
  table('things', {
    input: { id: bigint(), owner: bigint(), day: date(), colour: text() },
    reject: { Colourless: 'colour IS NULL' },
    lookups: { owner: lookup(owners, { on: { owner: 'owner' } }) },
    write,
  });
const file = (...rows) => csv('id,owner,day,colour', ...rows);

const EARLIER = {
  'owners/1.csv': csv('owner', 1),
  'things/1.csv': file('1,1,2024-01-01,red', '2,1,2024-01-01,red', '3,2,2024-01-01,red', '4,1,2024-01-01,'),
};
const CHANGES = {
  'things/2.csv': file(
    '1,1,2024-01-02,blue',
    '2,1,2024-01-01,red',
    '4,1,2024-01-02,red',
    '5,3,2024-01-02,red',
    '6,1,2024-01-02,',
  ),
};

const MENDED = csv('file,line,status,reasons,id,owner,day,colour', '1.csv,5,rejected,Colourless,4,1,2024-01-01,red');

/** Fails the call with the given number, before or after its effect. Gives the names of all the calls. */
function failCall({ services }, number, moment) {
  const calls = [];
  for (const client of Object.values(services.clients)) {
    const fault =
      (next, { commandName }) =>
      async (args) => {
        if (calls.push(commandName) !== number) return next(args);
        if (moment === 'after')
          await next(args).then(
            ({ output }) => output.Body?.destroy(),
            () => {},
          );
        throw awsError('TimeoutError', `Planted ${moment} ${commandName}`);
      };
    client.middlewareStack.add(fault, { step: 'initialize', priority: 'high' });
  }
  return calls;
}

test.each([
  ['an append table', append(), CHANGES],
  ['a merge table', merge({ key: ['id'] }), CHANGES],
  ['a history table', history({ entity: 'thing', key: ['id'], startsAt: ['day'] }), CHANGES],
  [
    'the release of held rows, and a resend after it',
    merge({ key: ['id'] }),
    { 'owners/2.csv': csv('owner', 2), 'things/fix.csv': MENDED },
  ],
])('%s ends the same whichever call fails, before or after its effect', async (_, write, files) => {
  const shop = pipeline('shop', { tables: [owners, things(write)] });
  const start = await openWarehouse(shop);
  await start.load(EARLIER);
  await start.close();

  async function trial(number, moment) {
    const warehouse = await openWarehouse(shop, { folder: copyOf(start.folder) });
    await warehouse.upload(files);
    const calls = failCall(warehouse, number, moment);
    const executions = await warehouse.home.drain();
    const made = [...calls];
    const outcome = {
      ...(await outcomeOf(warehouse)),
      failed: executions.filter(({ status }) => status !== 'SUCCEEDED'),
    };
    await warehouse.close();
    return { made, outcome };
  }

  const undisturbed = await trial();
  expect(undisturbed.made.length).toBeGreaterThan(50);
  for (const [index, call] of undisturbed.made.entries()) {
    for (const moment of ['before', 'after']) {
      const fault = `${moment} call ${index + 1}, ${call}`;
      expect({ fault, ...(await trial(index + 1, moment)).outcome }).toEqual({ fault, ...undisturbed.outcome });
    }
  }
});
