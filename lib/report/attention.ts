import { tableId } from '../model/plan.js';
import { plural } from '../model/words.js';
import type { Facts } from './gather.js';
import { markup, section, timeText, type Content, type Html } from './html.js';

const SHOWN = 12;

const alert = (tone: string, headline: string, detail: Content): Html =>
  markup`<div class="alert ${tone}"><b>${headline}</b><small>${detail}</small></div>`;

/** A failure counts until a later run has loaded the same file, or the same table. */
function failures({ runs }: Facts): Html[] {
  const seen = new Set<string>();
  const isLatest = (...id: string[]): boolean => !seen.has(id.join('/')) && Boolean(seen.add(id.join('/')));
  return runs.flatMap(({ run, files, tables }) => {
    const when = ` (${timeText(run.startedAt)}, run ${run.runId})`;
    const failedFiles = files
      .toReversed()
      .filter(({ table, name, status }) => isLatest(run.pipeline, table, name) && status === 'FAILED');
    const failedTables = tables.filter(
      ({ table, status, split, problem }) =>
        isLatest(run.pipeline, table) &&
        (problem ?? (status === 'FAILED' && !split && !files.some((file) => file.table === table))),
    );
    return [
      ...failedFiles.map(({ name, table, message }) =>
        alert(
          'rejected',
          `${name} failed to load into ${run.pipeline}.${table}`,
          message.replace(`${name}: `, '') + when,
        ),
      ),
      ...failedTables.map(({ table, message }) => alert('rejected', `${run.pipeline}.${table} failed`, message + when)),
    ];
  });
}

export function attention(facts: Facts): Html {
  const { tables, reasons, waits } = facts;
  const alerts = [
    ...failures(facts),
    ...facts.ailments.map(({ table, kind, message }) =>
      alert(kind === 'is stale' ? 'held' : 'rejected', `${tableId(table)} ${kind}`, message),
    ),
    ...tables.flatMap(({ table, copy }) =>
      copy?.problem ? alert('rejected', `The PostgreSQL copy of ${tableId(table)} is behind`, copy.problem) : [],
    ),
    ...tables.flatMap(({ table, copy }) =>
      copy?.leftOut ? alert('rejected', `The PostgreSQL copy of ${tableId(table)} is not whole`, copy.leftOut) : [],
    ),
    ...tables
      .filter(({ state }) => state.rejected > 0)
      .sort((left, right) => right.state.rejected - left.state.rejected)
      .map(({ table, state }) =>
        alert(
          'rejected',
          `${plural(state.rejected, 'rejected row')} in ${tableId(table)}`,
          `Most often: ${reasons.find((reason) => reason.table === table)?.reason}.`,
        ),
      ),
    ...waits.map(({ table, dimension, rows, keys }) =>
      alert(
        'held',
        `${plural(rows, 'held row')} in ${tableId(table)}`,
        `Waiting for ${plural(keys, 'key')} in ${dimension}.`,
      ),
    ),
  ];
  const note =
    alerts.length > 0 &&
    markup`${alerts.length > SHOWN && `The first ${SHOWN} of ${alerts.length}. `}<code>sluice rejects TABLE</code> lists the rows that did not load.`;
  const body =
    alerts.length > 0
      ? alerts.slice(0, SHOWN)
      : alert('inserted', 'Nothing', 'No file has failed, and no row is rejected or held.');
  return section('Needs attention', note, markup`<div class="alerts">${body}</div>`);
}
