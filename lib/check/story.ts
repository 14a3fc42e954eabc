import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { loadFiles } from '../client/load-files.js';
import { awaitRuns, type Warehouse } from '../client/warehouse.js';
import { CHECK_PIPELINE } from '../model/names.js';
import { findPipeline, findTable } from '../model/plan.js';
import { batchTimeAt } from '../runtime/metadata.js';
import { submit } from '../workflow/executions.js';
import { previewRebuild } from '../workflow/rebuild/preview.js';
import { queueUpkeep } from '../workflow/upkeep.js';
import type { Proof } from './checking.js';

type Files = Record<string, string[]>;

const [SHOPS, SALES, LINES, ITEMS] = [
  'shop,since,city,tier,op',
  'id,shop,day,amount',
  'invoice,shop,day',
  'item,units',
];
const dayOf = (index: number): string => new Date(Date.UTC(2020, 0, 2 + index)).toISOString().slice(0, 10);
const snapshots = (...rows: string[]): Files => ({
  stock: [ITEMS, ...rows],
  counts: [ITEMS, ...rows],
  shelves: [ITEMS, ...rows],
});

const FIRST: Files = {
  shops: [SHOPS, '1,2020-01-01 00:00:00.000001,Rome,gold,U', '3,2020-01-01,Graz,tin,U', '3,2020-02-01,Linz,,U'],
  // One day more than Athena writes in a statement. Shop 2 is not known yet.
  sales: [
    SALES,
    ...Array.from({ length: 101 }, (_, id) => `${id},1,${dayOf(id)},1.25`),
    '200,2,2020-01-02,5',
    '201,1,2020-01-02,-1',
  ],
  lines: [LINES, '1,3,2020-01-01', '1,3,2020-01-02', '2,3,2020-01-01'],
  ...snapshots('nut,1', 'bolt,2', 'größe 𝄞,9007199254740993'),
};

const SECOND: Files = {
  shops: [SHOPS, '1,2020-04-01,Oslo,,U', '2,2020-01-01,Bern,tin,U', '3,2020-02-01,Graz,,U', '3,2021-01-01,,,D'],
  sales: [SALES, '0,1,2020-01-02,2.25'],
  lines: [LINES, '1,1,2020-01-03'],
  ...snapshots('nut,5', 'größe 𝄞,9007199254740993', 'screw,7'),
};

const MENDED: Files = {
  order: [`file,line,status,reasons,${SALES}`, 'sales-1.csv,104,rejected,Negative,201,1,2020-01-02,1'],
};

const itemsIn = (table: string): string => `SELECT item || ' ' || CAST(units AS varchar) AS seen FROM ${table}`;

/** Each gives one text for a row. */
const QUERIES = {
  shops: `SELECT city || ' ' || tier || ' ' || substr(CAST(effective_start_date AS varchar), 1, 10) || CASE WHEN is_current THEN '' ELSE ' ended' END AS seen FROM shops`,
  microseconds: `SELECT CAST(count(*) AS varchar) AS seen FROM shops__journal WHERE effective_start_date = TIMESTAMP '2020-01-01 00:00:00.000001' AND row_outcome = 'credited'`,
  cities: `SELECT city || ' ' || CAST(orders AS varchar) || ' ' || CAST(amount AS varchar) AS seen FROM cities`,
  quarantine: `SELECT row_status || ' ' || CAST(id AS varchar) AS seen FROM order_quarantine WHERE row_resolution IS NULL`,
  lines: `SELECT CAST(invoice AS varchar) || ' ' || city AS seen FROM lines JOIN shops ON shops.version_id = lines.version_id`,
  stock: itemsIn('stock'),
  counts: itemsIn('counts WHERE is_current'),
  shelves: itemsIn('shelves'),
};

type Expected = Record<keyof typeof QUERIES, string[]>;

const holding = (...items: string[]) => ({ stock: items, counts: items, shelves: items });

const AFTER_FIRST: Expected = {
  shops: ['Rome gold 2020-01-01', 'Graz tin 2020-01-01 ended', 'Linz tin 2020-02-01'],
  microseconds: ['1'],
  cities: ['Rome 101 126.25'],
  quarantine: ['held 200', 'rejected 201'],
  lines: ['1 Linz', '1 Linz', '2 Linz'],
  ...holding('nut 1', 'bolt 2', 'größe 𝄞 9007199254740993'),
};

const AFTER_SECOND: Expected = {
  shops: ['Rome gold 2020-01-01 ended', 'Oslo gold 2020-04-01', 'Bern tin 2020-01-01', 'Graz tin 2020-01-01 ended'],
  microseconds: ['1'],
  cities: ['Rome 90 113.50', 'Oslo 11 13.75', 'Bern 1 5.00'],
  quarantine: ['rejected 201'],
  lines: ['1 Oslo', '2 Graz'],
  ...holding('nut 5', 'größe 𝄞 9007199254740993', 'screw 7'),
};

const AFTER_MENDING: Expected = { ...AFTER_FIRST, cities: ['Rome 102 127.25'], quarantine: ['held 200'] };

async function expectTables({ services }: Warehouse, expected: Expected): Promise<void> {
  const sql = Object.entries(QUERIES).map(([name, query]) => `SELECT '${name}' AS name, seen FROM (${query}) AS found`);
  const rows = await services.athena
    .in(findPipeline(services.plan, CHECK_PIPELINE).database)
    .rows(sql.join('\nUNION ALL '));
  for (const [name, wanted] of Object.entries(expected)) {
    const found = rows.filter(([of]) => of === name).map(([, seen]) => seen);
    const [has, should] = [found, wanted].map((texts) => JSON.stringify(texts.toSorted()));
    if (has !== should)
      throw new Error(
        `The scratch table "${name}" has ${has}, and should have ${should}. The engine differs from the one that Sluice is tested on: do not rely on this stack until that is understood.`,
      );
  }
}

/** The proofs rest on each other, and on the scratch tables being there and empty. `folder` takes the files. */
export function story(warehouse: Warehouse, folder: string): Proof[] {
  const { services } = warehouse;
  let [turn, runIds] = [0, [] as string[]];

  async function load(files: Files): Promise<void> {
    turn++;
    const saved = Object.entries(files).map(async ([table, rows]) => {
      const name = `${table}-${turn}.csv`;
      await writeFile(join(folder, name), `${rows.join('\n')}\n`);
      return { path: join(folder, name), name, table: findTable(services.plan, `${CHECK_PIPELINE}.${table}`) };
    });
    const result = await loadFiles(warehouse, await Promise.all(saved));
    const [failure] = [...result.files.filter(({ status }) => status !== 'COMPLETED'), ...result.errors];
    if (failure) throw new Error(failure.message);
    runIds = [...new Set(result.files.map(({ runId }) => runId))].sort();
  }

  async function perform(ids: string[]): Promise<void> {
    if (ids.length === 0) throw new Error('No task was queued.');
    const failed = (await awaitRuns(warehouse, ids)).find(({ run }) => run.status !== 'COMPLETED');
    if (failed) throw new Error(failed.run.message);
  }

  const proof = (name: string, expected: Expected, work: () => Promise<void>): Proof => ({
    name,
    run: () => work().then(() => expectTables(warehouse, expected)),
  });
  return [
    proof('Files load in every write mode, over 101 partitions', AFTER_FIRST, () => load(FIRST)),
    proof('Rows are updated, deleted and released, and follow late versions', AFTER_SECOND, () => load(SECOND)),
    proof('Undo takes that back', AFTER_FIRST, async () => {
      for (const runId of runIds.toReversed())
        await perform(await submit(services, CHECK_PIPELINE, [{ kind: 'undo', table: '', runId }]));
    }),
    proof('A rejected row is mended and resent', AFTER_MENDING, () => load(MENDED)),
    proof('Upkeep prunes, compacts and vacuums', AFTER_MENDING, async () =>
      perform(await queueUpkeep(services, batchTimeAt(new Date(Date.now() + 2 * 86_400_000)))),
    ),
    proof('A table is rebuilt from its kept files', AFTER_MENDING, async () => {
      const { rebuild } = await previewRebuild(services, CHECK_PIPELINE, ['stock']);
      await perform(await submit(services, CHECK_PIPELINE, [{ kind: 'rebuild', table: '', ...rebuild }]));
    }),
  ];
}
