// One run: the dimensions load, and then the fact.

import { exactly, readCounts, sumOf, writeCounts } from './counts.js';
import { evict } from './evictions.js';
import { fails, feed, loadFile, withRepeats } from './files.js';
import { RAW } from './model.js';
import { completeRows } from './partial.js';
import { reconsider, validate } from './rules.js';
import { same } from './tables.js';

/** The counts of the rows that a table has read, from files and from its feed. */
function countsOfRead(loads, fed = []) {
  const counts = readCounts([...loads.flatMap(({ outcomes }) => outcomes), ...fed]);
  return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, exactly(count)]));
}

/** A table that cannot be written fails its files, but for those that would have written nothing. */
function denyFiles(model, files) {
  return withRepeats(model, files).map(({ file, repeat }) => {
    const isEmpty = file.rows?.length === 0 && !model.modes[file.into]?.snapshot;
    const isSpared = repeat ? repeat.of.run < model.currentRun : isEmpty;
    return isSpared ? loadFile(model, file) : { file, status: 'FAILED', outcomes: [] };
  });
}

function loadRaw(model, files) {
  const loads = files.map((file) => loadFile(model, file));
  const counts = countsOfRead(loads);
  return { loads, counts: { ...counts, inserted: counts.read } };
}

function loadDimension(model, table, files) {
  const was = model.stored(table);
  const loads = files.map((file) => loadFile(model, file));
  const fed = feed(model, table);
  const written = writeCounts(model, table, was);
  model.isRetryDue ||= Object.values(written).some(([, most]) => most > 0);
  return { loads, counts: { ...countsOfRead(loads, fed), ...written } };
}

/** The rows that take from their shop by time, and can go on doing so. A history's valid rows all do. */
function followingRows(model) {
  const { asOf, mode } = model.modes.things;
  if (!asOf) return [];
  const rows = mode === 'history' ? model.valid('things') : model.stored('things');
  return rows.filter(({ values, isGone }) => !isGone && model.findShop(values));
}

/** Has the stored rows follow their versions. `had` has them as they were before the dimensions loaded. */
function follow(model, had, { sources = [], isInterrupted }) {
  const { asOf, mode, takesVersion, partial } = model.modes.things;
  const rows = followingRows(model);
  const revised = rows.filter(({ row, values }) =>
    had.some((old) => old.row === row && !same(old.values, values, ['region'])),
  );
  const evicted = evict(model, sources);
  // A history counts the versions that change, and a try that was rolled back has had rows follow without counting them.
  const isExact = !(asOf && isInterrupted) && !partial && !(mode === 'history' && revised.length + evicted > 0);
  const most = asOf && takesVersion ? rows.length : revised.length;
  return {
    hasFollowed: revised.length + evicted > 0 || (asOf && isInterrupted),
    counts: { evicted: exactly(evicted), revised: isExact ? [revised.length, most] : [0, model.rows.length] },
  };
}

function loadFact(model, files, had, task) {
  const { isSearching, retry: asked } = task;
  const { partial, mode, snapshot, checked } = model.modes.things;
  const open = isSearching ? [] : model.open();
  const { hasFollowed, counts } = isSearching ? { hasFollowed: true, counts: {} } : follow(model, had, task);
  const was = model.stored('things');
  const loads = files.map((file) => loadFile(model, file));
  const fed = isSearching ? [] : feed(model, 'things');
  const hasRows = fed.length > 0 || loads.some(({ outcomes }) => outcomes.length > 0);

  // A partial row may bring what a rejected one lacks.
  const triesAll = asked === 'all' || (partial && hasRows);
  const retried = open.filter(({ status }) => triesAll || (status === 'held' && (asked || model.isRetryDue)));
  if (partial)
    completeRows(
      model,
      retried.map(({ row }) => row),
    );
  else
    for (const entry of retried.filter(({ row }) => row.outcomes.at(-1).run !== model.currentRun))
      reconsider(model, entry, validate(model, 'things', entry.read));
  if (!isSearching) model.isRetryDue = false;

  const own = model.everyOutcome('things').filter(({ run, isRevised }) => run === model.currentRun && !isRevised);
  const released = own.filter(({ isReleased }) => isReleased);
  // An open row is closed, and not released, if the run's own files supersede it, or a released row of a later file does.
  const mayBeSuperseded = ({ key, file }) =>
    (files.length + fed.length > 0 && (mode === 'merge' || snapshot)) ||
    (mode === 'merge' && released.some((other) => other.key === key && other.file !== file));
  const rangeOf = (rows) => [rows.filter((row) => !(row.isReleased && mayBeSuperseded(row))).length, rows.length];
  const warned = own.filter(({ status, values, isGone }) => status === 'valid' && values.colour === 'blue' && !isGone);
  return {
    loads,
    counts: sumOf([
      counts,
      countsOfRead(loads, fed),
      writeCounts(model, 'things', was, hasFollowed),
      { released: rangeOf(released), warned: rangeOf(checked ? warned : []) },
    ]),
  };
}

/** The tables that a denied write stops. If its rollback was denied too, those that read it stop as well. */
function stoppedBy(denied) {
  const readers = { [RAW.shops]: 'shops', [RAW.things]: 'things', shops: 'things', codes: 'things' };
  return denied ? [denied.table, ...(denied.isLeft ? [readers[denied.table]] : [])] : [];
}

/**
 * Carries out one run, and gives its `loads` of files and each table's `counts`. If a file of the fact would fail, that
 * table loads nothing, and `hasFailed` is set. A task may have:
 * - `clock`: the earliest and the latest that its batch time can be, and in `now` that time, if it is fixed;
 * - `retry`: `held` or `all`, if it is to try the open rows again in any case;
 * - `isSearching`: it has part of a failed run's files, so held, fed and stored rows stay out;
 * - `isOptional`: Sluice leaves it out if there is no such row to try;
 * - `isInterrupted`: an earlier try at it may have been rolled back;
 * - `denied`: the write that the test has denied;
 * - `stopped`: in a rebuild, the tables that could not load in the run that it replays.
 */
export function performRun(model, files, task) {
  const had = followingRows(model);
  const run = {
    number: model.runs.length,
    task,
    stopped: task.stopped ?? stoppedBy(task.denied),
    clock: task.clock,
    isUndo: task.isUndo,
    loads: [],
    counts: {},
  };
  model.runs.push(run);
  for (const table of [...Object.values(RAW), ...model.dimensions, 'things']) {
    const own = files.filter(({ into }) => into === table);
    const isStopped = run.stopped.includes(table);
    // A file that the stopped table skipped is judged again in a rebuild, and may load. Its held rows still stay out.
    if (isStopped && !(task.isRebuild && own.length > 0)) {
      run.loads.push(...denyFiles(model, own));
    } else if (!task.isRebuild && withRepeats(model, own).some(({ file, repeat }) => !repeat && fails(model, file))) {
      run.hasFailed = true;
      run.stopped = [...run.stopped, table];
    } else {
      const { loads, counts } =
        table === 'things'
          ? loadFact(model, own, had, { ...task, isSearching: task.isSearching || isStopped })
          : model.modes[table]
            ? loadDimension(model, table, own)
            : loadRaw(model, own);
      run.loads.push(...loads);
      run.counts[table] = counts;
    }
  }
  // A search needs no run for files that are all skipped. An undo refreshes only a table that it restores.
  const isOptional = task.isOptional || (task.isSearching && run.loads.every(({ status }) => status === 'SKIPPED'));
  const isRefreshed = run.counts.things && !task.isUndo && !isOptional;
  model.refreshedAt = [...(isRefreshed ? [] : model.refreshedAt), task.clock];
  return run;
}
