import { countsToShow, sumCounts, type Count, type Counts } from '../ledger/records.js';
import { formatCount, plural } from '../model/words.js';
import { describeCounts } from '../runtime/messages.js';
import type { Facts } from './gather.js';
import { markup, section, timeText, type Html } from './html.js';

const FILES_SHOWN = 20;
const drawn = (all: Counts[]): Count[] => countsToShow(all).filter((name) => name !== 'read' && name !== 'removed');

const legend = (all: Counts[]): Html =>
  markup`<span class="legend">${drawn(all).map((fate) => markup`<span class="${fate}">${fate}</span>`)}</span>`;

const segments = (counts: Counts): Html[] =>
  drawn([counts])
    .filter((fate) => counts[fate] > 0)
    .map((fate) => markup`<i class="${fate}" style="flex:${counts[fate]}"></i>`);

export function totals({ runs, tables }: Facts): Html {
  const kept = runs.filter(({ run }) => !run.undoneBy);
  const { read, inserted, updated, deleted, removed } = sumCounts(kept.map(({ run }) => run.counts));
  const open = (status: 'rejected' | 'held'): number => tables.reduce((sum, { state }) => sum + state[status], 0);
  const revised = kept.flatMap((outcome) => outcome.tables).reduce((sum, record) => sum + (record.revised ?? 0), 0);
  const tiles = {
    files: kept.flatMap(({ files }) => files).length,
    'rows read': read,
    'inserted or updated': inserted + updated,
    ...(deleted + removed > 0 && { 'deleted or removed': deleted + removed }),
    ...(revised > 0 && { 'brought up to date': revised }),
    'rejected, still open': open('rejected'),
    'held, still open': open('held'),
  };
  return markup`<div class="tiles">${Object.entries(tiles).map(([label, count]) => markup`<div class="tile"><b>${formatCount(count)}</b><small>${label}</small></div>`)}</div>`;
}

export function runsOverTime(facts: Facts): Html {
  const runs = facts.runs.map(({ run }) => run).reverse();
  const most = Math.max(1, ...runs.map(({ counts }) => counts.read));
  const columns = runs.map(({ pipeline, status, startedAt, counts }) => {
    const label = `${timeText(startedAt)} ${pipeline} ${status}. ${describeCounts(counts)}`;
    const failed = (status === 'FAILED' || status === 'PARTIAL') && 'failed';
    return markup`<div class="column ${failed}" role="img" aria-label="${label}" title="${label}" style="height:${((counts.read / most) * 96).toFixed(1)}%">${segments(counts)}</div>`;
  });
  const ends = [runs[0], runs.at(-1)].map((run) => run && markup`<small>${timeText(run.startedAt)}</small>`);
  return section(
    'Runs over time',
    markup`A bar per run; the tallest is ${plural(most, 'row')}. Dots mark a failure.${legend(runs.map(({ counts }) => counts))}`,
    markup`<div class="chart">${columns}</div><div class="axis">${ends}</div>`,
  );
}

export function fileBalances({ runs }: Facts): Html {
  const files = runs.flatMap(({ run, files }) =>
    files.toReversed().map((file) => ({ ...file, status: run.undoneBy ? 'UNDONE' : file.status })),
  );
  const rows = files.map(
    ({ name, pipeline, table, status, counts, message }) => markup`<div class="file">
      <div>${name}<small>${pipeline}.${table}</small></div>
      <div>${status === 'COMPLETED' ? markup`<div class="bar">${segments(counts)}</div>` : markup`<b>${status}</b>`}<small>${message}</small></div></div>`,
  );
  const older =
    rows.length > FILES_SHOWN &&
    markup`<details><summary>${plural(rows.length - FILES_SHOWN, 'older file')}</summary>${rows.slice(FILES_SHOWN)}</details>`;
  return section('Row balance by file', markup`Newest first.${legend(files.map(({ counts }) => counts))}`, [
    rows.slice(0, FILES_SHOWN),
    older,
  ]);
}
