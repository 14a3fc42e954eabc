import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, renameSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { generated, memoryOf, newFolder, percentile, SLUICE } from './measure.js';

const FILES = Number(process.env.BENCH_FILES ?? 2000);
/** Files come in turns of one alone, then this many at once. Each turn waits for the one before. */
const BURST = 9;

/** The watcher reports a file once its rows are committed and the home is free for a query. */
export async function watch() {
  const [source, inbox] = [await generated('events', 100, '--files', String(FILES)), newFolder()];
  const [command, ...args] = [...SLUICE, 'watch', inbox, '--json', '--home', newFolder()];
  const child = spawn(command, args);
  await once(child.stderr, 'data');

  const reports = createInterface(child.stdout)[Symbol.asyncIterator]();
  const names = readdirSync(source);
  async function drop(count) {
    // Out of step with the watcher's polling.
    await sleep(Math.random() * 50);
    const began = performance.now();
    for (const name of names.splice(0, count)) renameSync(`${source}/${name}`, `${inbox}/${name}`);
    for (let rows = 0; rows < count * 100;) {
      const { status, files } = JSON.parse((await reports.next()).value);
      if (status !== 'COMPLETED') throw new Error(files[0].message);
      rows += files.reduce((sum, { inserted }) => sum + inserted, 0);
    }
    return (performance.now() - began) / 1000;
  }

  const samples = [];
  while (names.length > BURST)
    samples.push({ alone: await drop(1), burst: await drop(BURST), megabytes: memoryOf(child.pid, 'VmRSS') });

  console.log(
    `Watch, ${FILES} files of 100 rows (peak ${memoryOf(child.pid, 'VmHWM').toFixed(0)} MB): median and 95th percentile`,
  );
  for (const quarter of [0, 1, 2, 3]) {
    const part = samples.slice((quarter * samples.length) / 4, ((quarter + 1) * samples.length) / 4);
    const spread = (figure) =>
      [0.5, 0.95]
        .map((share) =>
          percentile(
            part.map((sample) => sample[figure]),
            share,
          ).toFixed(2),
        )
        .join(' and ');
    console.log(
      `  quarter ${quarter + 1}: alone ${spread('alone')} s, ${BURST} at once ${spread('burst')} s, ${spread('megabytes')} MB`,
    );
  }
  child.kill('SIGINT');
  await once(child, 'exit');
}
