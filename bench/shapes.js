import { createReadStream, createWriteStream, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { generated, load, medians, newFolder, remove, report, SLUICE, timed } from './measure.js';

const FACTS = 'sales/fact_sales/fact_sales_batch_000.csv';
const dimensionsIn = (data) => [`${data}/sales/dim_customer`, `${data}/sales/dim_date`];

/** The same facts as a German Excel would save them. */
async function savedInGermany(data) {
  const folder = `${newFolder()}/sales/fact_sales`;
  mkdirSync(folder, { recursive: true });
  async function* convert(chunks) {
    let rest = '';
    for await (const chunk of chunks) {
      const text = rest + chunk;
      const end = text.lastIndexOf('\n') + 1;
      rest = text.slice(end);
      const lines = text
        .slice(0, end)
        .replaceAll(',', ';')
        .replaceAll('.', ',')
        .replace(/(\d{4})-(\d\d)-(\d\d)/g, '$3.$2.$1');
      yield Buffer.from(lines.replace('Unit_Price', 'Unit Price (\x80)').replaceAll('\n', '\r\n'), 'latin1');
    }
  }
  await pipeline(createReadStream(`${data}/${FACTS}`, 'utf8'), convert, createWriteStream(`${folder}/facts.csv`));
  return folder;
}

export async function shapes() {
  report('Start-up', await medians({ '--help': () => timed([...SLUICE, '--help']) }, 9));

  const large = await generated('sales', 10_000_000);
  const [empty, full] = [newFolder(), newFolder()];
  await load(empty, ...dimensionsIn(large));
  await load(full, large);
  const small = readFileSync(`${await generated('sales', 100)}/${FACTS}`, 'utf8');
  const hundredRows = (home, idPrefix) => (folder, round) => {
    writeFileSync(`${folder}/more.csv`, small.replace(/^500/gm, `${idPrefix}${round}`));
    return load(home, `${folder}/more.csv`, '--to', 'sales.fact_sales');
  };
  report(
    '100 rows',
    await medians(
      {
        'into an empty table': hundredRows(empty, 900),
        'new keys into 10 million': hundredRows(full, 900),
        'stored keys into 10 million': hundredRows(full, 200),
      },
      5,
    ),
  );
  remove(full);

  const messy = await savedInGermany(large);
  report(
    '10 million rows',
    await medians({
      clean: (home) => load(home, large),
      'semicolons, Windows-1252, day first': (home) => load(home, ...dimensionsIn(large), messy),
    }),
  );
}
