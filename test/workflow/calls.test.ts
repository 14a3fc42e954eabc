import { openSales, salesCsv } from '../support/sales.js';

/** Counts function calls, and SDK calls by service, until the stack is at rest. */
async function callsOf({ home, services }, action) {
  const counts = {};
  const note = (name) => (counts[name] = (counts[name] ?? 0) + 1);
  const { invoke } = home;
  home.invoke = (name, event) => (note('functions'), invoke(name, event));
  for (const [service, client] of Object.entries(services.clients)) {
    const nameOf = (command) =>
      service !== 'dynamoDb' ? service : /Get|Query/.test(command) ? 'ledgerReads' : 'ledgerWrites';
    client.middlewareStack.add(
      (next, { commandName }) =>
        (args) => (note(nameOf(commandName)), next(args)),
      { step: 'initialize', priority: 'high' },
    );
  }
  await action();
  await home.drain();
  return counts;
}

// The cost table in docs/deployment.md is worked from these.
test('a file that corrects earlier rows takes these calls', async () => {
  const warehouse = await openSales();
  await warehouse.load({ 'fact_sales/a.csv': salesCsv('1,1,1,2023-01-01,1,1') });
  await warehouse.upload({ 'fact_sales/b.csv': salesCsv('1,1,1,2023-01-01,2,1', '2,1,1,2023-01-01,0,1') });
  expect(await callsOf(warehouse, () => {})).toEqual({
    functions: 7,
    athena: 9,
    ledgerReads: 25,
    ledgerWrites: 25,
    s3: 6,
    stepFunctions: 1,
  });
});

test('an idle sweep takes two reads for each pipeline', async () => {
  const warehouse = await openSales();
  expect(await callsOf(warehouse, () => warehouse.home.invoke('sweep', { 'detail-type': 'Scheduled Event' }))).toEqual({
    functions: 1,
    ledgerReads: 2,
  });
});
