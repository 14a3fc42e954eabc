import { StartExecutionCommand } from '@aws-sdk/client-sfn';
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bigint, merge, pipeline, table } from '../../lib/model/index.js';
import { sales } from '../../lib/pipelines/sales/index.js';
import { csv } from '../support/folders.js';
import { customersCsv, openSales, salesCsv } from '../support/sales.js';
import { openWarehouse } from '../support/warehouse.js';

const other = pipeline('other', { tables: [table('ids', { input: { id: bigint() }, write: merge({ key: ['id'] }) })] });

/** Queues the uploads but loses the executions that they start, then starts one as the console would. */
async function startFromConsole({ home, services }, input) {
  await home.uploads.deliver((event) => home.invoke('receive', event));
  for (const lost of home.stepFunctions.waiting.splice(0)) lost.status = 'ABORTED';
  const { stateMachineArn } = services.settings;
  await services.clients.stepFunctions.send(
    new StartExecutionCommand({ stateMachineArn, name: randomUUID(), input: JSON.stringify(input) }),
  );
  return home.stepFunctions.runNext();
}

test('{"pipeline": name} loads one pipeline and {} loads all that is pending', async () => {
  const warehouse = await openWarehouse([sales, other]);
  await warehouse.upload({ 'dim_customer/a.csv': customersCsv('1,Retail'), 'other.ids/a.csv': csv('id', 1, 2) });
  expect(JSON.parse((await startFromConsole(warehouse, { pipeline: 'other' })).output)).toMatchObject({
    status: 'COMPLETED',
    files: 1,
    inserted: 2,
  });
  expect(await warehouse.rows('SELECT count(*) FROM sales.dim_customer')).toEqual([[0]]);

  await warehouse.upload({ 'other.ids/b.csv': csv('id', 3) });
  expect(JSON.parse((await startFromConsole(warehouse, {})).output)).toMatchObject({
    files: 2,
    inserted: 2,
    runIds: [expect.any(String), expect.any(String)],
  });
  expect(JSON.parse((await startFromConsole(warehouse, { Comment: 'Insert your JSON here' })).output)).toMatchObject({
    status: 'COMPLETED',
    files: 0,
  });
});

test('an execution with a failed file ends failed, after the rest has loaded', async () => {
  const warehouse = await openSales();
  await warehouse.upload({
    'fact_sales/bad.csv': 'nothing,useful\n',
    'fact_sales/good.csv': salesCsv('1,1,1,2023-01-01,1,1'),
  });
  const execution = await startFromConsole(warehouse, {});
  expect(execution).toMatchObject({ status: 'FAILED', error: 'LoadFailed' });
  expect(JSON.parse(execution.cause)).toMatchObject({
    status: 'PARTIAL',
    failedFiles: 1,
    inserted: 1,
    failures: [expect.stringContaining('bad.csv')],
  });
});

test.each([
  [{ pipeline: 'nope' }, 'The pipelines are: other'],
  [{ pipelines: 'other' }, 'unknown field, "pipelines"'],
  ['other', 'Start the state machine with {}'],
])('the input %j is refused', async (input, message) => {
  expect(await startFromConsole(await openWarehouse(other), input)).toMatchObject({
    status: 'FAILED',
    cause: expect.stringContaining(message),
  });
});

test('a repeated event loads nothing, whether it comes with the first or long after', async () => {
  const warehouse = await openWarehouse(other);
  const { uploads } = warehouse.home;
  await warehouse.upload({ 'ids/a.csv': csv('id', 1) });
  const [{ body }] = uploads.messages;
  uploads.send(body);
  uploads.send(body.replace(/"eventTime":"\d{4}/, '"eventTime":"2999'));
  await warehouse.home.work();
  uploads.send(body);
  await warehouse.home.work();
  expect(await warehouse.ledger.audit.runs(10)).toMatchObject([{ files: 1, counts: { read: 1, inserted: 1 } }]);
});

test('the test event and stray files are passed over, and a folder that names no table is a dead letter', async () => {
  const log = jest.fn();
  const warehouse = await openWarehouse(other, { log });
  const { uploads } = warehouse.home;
  await warehouse.upload(
    Object.fromEntries(
      ['', '.DS_Store', '~$book.xlsx', 'a.csv.tmp', 'a.PART', 'lost.csv'].map((name) => [`ids/${name}`, 'id\n1']),
    ),
  );
  uploads.messages.at(-1).body = uploads.messages.at(-1).body.replace('/ids/', '/idz/');
  uploads.send(JSON.stringify({ Service: 'Amazon S3', Event: 's3:TestEvent' }));
  expect(await warehouse.home.drain()).toEqual([]);
  expect(uploads.deadLetters).toMatchObject([{ body: expect.stringContaining('lost.csv') }]);
  expect(log).toHaveBeenCalledWith(
    expect.objectContaining({ level: 'ERROR', message: expect.stringContaining('no table "other.idz"') }),
  );
});

test('a file that is deleted before it is read fails with that cause', async () => {
  const warehouse = await openWarehouse(other);
  await warehouse.upload({ 'ids/gone.csv': csv('id', 1) });
  rmSync(join(warehouse.folder, 's3', 'uploads'), { recursive: true });
  await warehouse.home.work();
  expect(await warehouse.ledger.audit.runs(1)).toMatchObject([
    { status: 'FAILED', message: 'gone.csv: it was deleted before it could be read.' },
  ]);
});

test('the audit records say STARTED while the run is under way', async () => {
  const warehouse = await openWarehouse(other);
  const { home, ledger } = warehouse;
  const { invoke } = home;
  const seen = [];
  home.invoke = async (name, event) => {
    if (name === 'load')
      seen.push(...(await ledger.audit.runs(1)), ...(await ledger.audit.files(event.state.batch.runId)));
    return invoke(name, event);
  };
  await warehouse.load({ 'ids/a.csv': csv('id', 1) });
  expect(seen.map(({ status }) => status)).toEqual(['STARTED', 'STARTED']);
});

test('rows that go missing fail the file loudly, and what it wrote is taken back', async () => {
  const warehouse = await openSales();
  await warehouse.load({ 'fact_sales/a.csv': salesCsv('1,1,1,2023-01-01,1,1') });
  const { engine } = warehouse.home;
  const execute = engine.execute.bind(engine);
  engine.execute = (sql, database) =>
    execute(sql.replace('SELECT * FROM changes', 'SELECT * FROM changes WHERE transaction_id <> 3'), database);

  const result = await warehouse.loadOne(
    'fact_sales/b.csv',
    salesCsv('1,1,1,2023-01-01,9,1', '2,1,1,2023-01-01,1,1', '3,1,1,2023-01-01,1,1', '4,1,1,2023-01-01,0,1'),
  );
  expect(result).toMatchObject({
    status: 'FAILED',
    message: expect.stringContaining('4 read, but 1 inserted + 1 updated + 0 duplicates + 1 rejected + 0 held'),
  });
  expect(await warehouse.rows('SELECT transaction_id, quantity, source_file FROM sales.fact_sales')).toEqual([
    [1, 1, 'a.csv'],
  ]);
  expect(await warehouse.rejects('fact_sales')).toEqual([]);
});

test('a stored row that goes missing fails the run that finds it so, and the next one counts anew', async () => {
  const warehouse = await openSales();
  await warehouse.load({ 'fact_sales/a.csv': salesCsv('1,1,1,2023-01-01,1,1', '2,1,1,2023-01-01,1,1') });
  await warehouse.home.engine.execute('DELETE FROM "sales"."fact_sales" WHERE transaction_id = 1');
  const load = () => warehouse.loadOne('fact_sales/b.csv', salesCsv('3,1,1,2023-01-01,1,1'));
  const { status, message, runId } = await load();
  expect([status, message]).toEqual(['FAILED', expect.stringContaining('had 2, gained 1 and lost 0, but has 2')]);
  expect(await warehouse.ledger.audit.errors(runId)).toMatchObject([{ type: 'BALANCE_ERROR' }]);
  expect(await load()).toMatchObject({ status: 'COMPLETED', inserted: 1 });
  expect(await warehouse.rows('SELECT transaction_id FROM sales.fact_sales ORDER BY 1')).toEqual([[2], [3]]);
});
