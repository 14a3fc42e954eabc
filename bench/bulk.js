import { closeSync, openSync } from 'node:fs';
import { emptyHome, items, loadItems, onItems } from './items.js';
import { duckRow, expectEqual, newFolder, remove, report, sluiceRow } from './measure.js';
import { SIZES } from './tenfold.js';

/** The ways out and back in, beside a merge of as many rows. */
export async function bulk() {
  for (const count of SIZES) {
    const [home, folder] = [await emptyHome(), newFolder()];
    const runs = { merge: await loadItems(home, 'merge', await items(0, { count })) };
    for (const kind of ['csv', 'parquet'])
      runs[`export as ${kind}`] = await onItems(home, ['export', 'bench.merge', '--out', `${folder}/all.${kind}`]);

    await loadItems(home, 'checked', await items(0, { count, op: "'X'" }));
    const list = openSync(`${folder}/rejects.csv`, 'w');
    runs.rejects = await onItems(home, ['rejects', 'bench.checked', '--format', 'csv'], list);
    closeSync(list);
    runs.replay = await onItems(home, ['replay', 'bench.checked']);
    await duckRow(`COPY (SELECT * REPLACE ('U' AS op) FROM '${folder}/rejects.csv') TO '${folder}/mended.csv'`);
    runs.resend = await loadItems(home, 'checked', `${folder}/mended.csv`);

    expectEqual('The numbers of rows', [
      String(count),
      await duckRow(`SELECT count(*) FROM '${folder}/all.csv'`),
      await duckRow(`SELECT count(*) FROM '${folder}/all.parquet'`),
      await sluiceRow(home, 'SELECT count(*) FROM bench.checked'),
    ]);
    report(`In bulk, ${count} rows`, runs);
    for (const used of [home, folder]) remove(used);
  }
}
