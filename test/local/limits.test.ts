import { GetQueryResultsCommand, StartQueryExecutionCommand } from '@aws-sdk/client-athena';
import { BatchWriteItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { LocalStepFunctions } from '../../lib/local/step-functions.js';
import { append, compile, date, history, integer, lookup, merge, pipeline, table } from '../../lib/model/index.js';
import { modeOf } from '../../lib/modes/index.js';
import { NO_MARKS } from '../../lib/workflow/loading/table-state.js';
import { csv } from '../support/folders.js';
import { openTables, openWarehouse } from '../support/warehouse.js';

const days = table('days', { input: { day: date() }, partitionBy: { year: 'day' }, write: append() });
let warehouse;
beforeAll(async () => (warehouse = await openWarehouse(pipeline('site', { tables: [days] }))));

describe('Athena', () => {
  const send = (command) => warehouse.services.clients.athena.send(command);
  const start = (QueryString, ClientRequestToken = undefined) =>
    send(new StartQueryExecutionCommand({ QueryString, ClientRequestToken }));

  test.each([
    ['too long a statement', `SELECT '${'é'.repeat(131_072)}'`, undefined, '262144 bytes'],
    ['two statements', "SELECT ';'; SELECT 2", undefined, 'Only one'],
    ['too short a token', 'SELECT 1', 'short', '32 to 128'],
  ])('refuses %s', (_, sql, token, message) => expect(start(sql, token)).rejects.toThrow(message));

  test('runs a token once, and refuses it for another statement', async () => {
    const token = 't'.repeat(32);
    expect(await start('SELECT 1', token)).toEqual(await start('SELECT 1', token));
    await expect(start('SELECT 2', token)).rejects.toThrow('Idempotent');
  });

  test('gives pages of 1,000 rows, of which the first is the header', async () => {
    const { QueryExecutionId } = await start('SELECT NULL AS nothing FROM UNNEST(sequence(1, 1000))');
    const first = await send(new GetQueryResultsCommand({ QueryExecutionId }));
    const second = await send(new GetQueryResultsCommand({ QueryExecutionId, NextToken: first.NextToken }));
    expect([first.ResultSet.Rows.length, first.ResultSet.Rows[0].Data]).toEqual([1000, [{ VarCharValue: 'nothing' }]]);
    expect([second.ResultSet.Rows, second.NextToken]).toEqual([[{ Data: [{}] }], undefined]);
  });

  test('lets a statement write 100 partitions, so that more take several', async () => {
    const years = (from, count) => csv('day', ...Array.from({ length: count }, (_, index) => `${from + index}-01-01`));
    const statements = async (name, content) =>
      (await warehouse.ledger.audit.table((await warehouse.loadOne(name, content)).runId, 'days')).statements;
    expect(await statements('days/a.csv', years(1800, 100))).toBe(3);
    expect(await statements('days/b.csv', years(2000, 101))).toBe(5);
    expect(await warehouse.rows('SELECT count(*), count(DISTINCT day) FROM site.days')).toEqual([[201, 201]]);
    const copy = warehouse.services.athena.run('INSERT INTO "site"."days" SELECT * FROM site.days');
    await expect(copy).rejects.toThrow('TOO_MANY_OPEN_PARTITIONS');
  });
});

test.each([
  ['merge', merge({ key: ['id'], position: 'place' })],
  ['history', history({ entity: 'day', key: ['id'], startsAt: ['day'] })],
])('a %s is written and taken back over more partitions than that', async (_, write) => {
  const days = table('days', {
    input: { id: integer(), day: date(), size: integer() },
    partitionBy: { year: 'day' },
    write,
  });
  const site = await openTables(days);
  const years = (from, size) => Array.from({ length: 250 }, (_, id) => `${id},${from + id}-01-01,${size}`);
  const stored = () => site.rows('SELECT * FROM p.days ORDER BY id, day, size');
  expect(await site.loadOne('days/a.csv', csv('id,day,size', ...years(1700, 1), ...years(1701, 2)))).toMatchObject({
    inserted: 500,
  });
  const before = await stored();
  const { runId, status } = await site.loadOne('days/b.csv', csv('id,day,size', ...years(1702, 3)));
  expect([status, (await stored()).length]).toEqual(['COMPLETED', write.mode === 'merge' ? 250 : 750]);
  await site.undo(runId);
  expect(await stored()).toEqual(before);
});

test('DynamoDB refuses an item over 400 KB and a batch over 25', async () => {
  const { dynamoDb } = warehouse.services.clients;
  const item = (index, text = '') => ({ pk: { S: 'a' }, sk: { S: String(index) }, text: { S: text } });
  await expect(
    dynamoDb.send(new PutItemCommand({ TableName: 'ledger', Item: item(0, 'x'.repeat(410_000)) })),
  ).rejects.toThrow('size');
  const ledger = Array.from({ length: 26 }, (_, index) => ({ PutRequest: { Item: item(index) } }));
  await expect(dynamoDb.send(new BatchWriteItemCommand({ RequestItems: { ledger } }))).rejects.toThrow(
    /25|Too many items/,
  );
});

test.each([
  ['a state over 256 KiB', () => 'x'.repeat(262_144), 'States.DataLimitExceeded'],
  ['a history over 25,000 events', () => 1, 'States.Runtime'],
])('Step Functions ends an execution with %s, whatever it catches', async (_, result, error) => {
  const loop = { Type: 'Task', Resource: 'loop', Next: 'Loop', Catch: [{ ErrorEquals: ['States.ALL'], Next: 'End' }] };
  const machine = new LocalStepFunctions(
    { StartAt: 'Loop', States: { Loop: loop, End: { Type: 'Succeed' } } },
    async () => result(),
  );
  await machine.operations.StartExecution({ name: 'test' });
  expect(await machine.runNext()).toMatchObject({ status: 'FAILED', error });
});

test.each(
  [
    ['merge', merge({ key: ['id'], latest: 'day', position: 'place' })],
    ['history', history({ entity: 'row', key: ['id'], startsAt: ['day'] })],
    ['snapshot of an append table', append({ snapshot: ['day'] })],
    ['snapshot of a merge', merge({ key: ['id'], snapshot: ['day'], deleteWhen: 'id < 0' })],
    ['snapshot of a history', history({ entity: 'row', key: ['id'], startsAt: ['day'], snapshot: ['day'] })],
    ['partial history', history({ entity: 'row', key: ['id'], partial: true, deleteWhen: 'id < 0' })],
    ['merge with asOf', merge({ key: ['id'] }), true],
    ['history with asOf', history({ entity: 'row', key: ['id'] }), true],
  ].map(([name, write, isTimed = false]) => [name, write, isTimed]),
)(
  "the statements of a %s with all the columns that it may have are within Athena's limit, at their longest",
  (_, write, isTimed) => {
    const more = Array.from({ length: 197 }, (_, index) => [`a_rather_long_column_${index}`, integer()]);
    const other = table('other', { input: { id: integer() }, write: history({ entity: 'other', key: ['id'] }) });
    const lookups = isTimed ? { other: lookup(other, { on: { id: 'id' }, asOf: 'day', take: ['other_id'] }) } : {};
    const wide = table('wide', { input: { id: integer(), day: date(), ...Object.fromEntries(more) }, lookups, write });
    const [, plan] = compile([pipeline('site', { tables: [other, wide] })]).pipelines[0].tables;
    const now = '2026-01-01T00:00:00.000000';
    const [resend, ...files] = Array.from({ length: 200 }, (_, index) => ({
      id: `20260101T000000${index + 100}-0123456789`,
      arrivedAt: `2026-01-01T00:00:00.${index + 100}000`,
      isNamesake: true,
    }));
    const job = {
      runId: '20260101T000000000-0123',
      now,
      files: write.snapshot ? files.slice(0, 1) : files,
      follow: isTimed ? { evicts: true } : undefined,
      leftOut: more.map(([name]) => name),
      resend,
      retry: 'all',
      retired: [],
      marks: NO_MARKS,
      shortcuts: {},
    };
    const statements = [...modeOf(plan).load(job), ...modeOf(plan).takeBack({ ...job, isEarlier: true })];
    expect(Math.max(...statements.map(({ sql }) => sql.length))).toBeLessThan(262_144);
  },
);
