import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { uploadFile } from '../../lib/client/warehouse.js';
import { withTranslations } from '../../lib/model/translations.js';
import { compile } from '../../lib/model/index.js';
import { findTable } from '../../lib/model/plan.js';
import { submit } from '../../lib/workflow/executions.js';
import { previewRebuild } from '../../lib/workflow/rebuild/preview.js';
import { queueUpkeep } from '../../lib/workflow/upkeep.js';
import { assertSameRows, compareTables, fileIn, Numbers, readTables } from './compare.js';
import { declared, takesVersion } from './declarations.js';
import { faultSwitch } from './faults.js';
import { Model } from './model.js';

const csvOf = (rows, like = rows[0]) =>
  [Object.keys(like), ...rows.map((row) => Object.keys(like).map((name) => row[name]))]
    .map((cells) => `${cells.join(',')}\n`)
    .join('');

const BLANKABLE = ['shop', 'colour', 'note', 'tier', 'qty', 'extra'];

export const firstModes = ({ shops, things, adopts }) => ({
  shops,
  things: { ...things, ...(adopts && { deletes: undefined, snapshot: undefined }) },
});

/** Tells one story to a warehouse and to the model, and compares them after each step. */
export class Telling {
  files = [];
  /** The events of late files. */
  late = [];
  changes = [];
  /** The runs that can be undone, each with the tables as they were before it if it was alone in its step. */
  undoable = [];

  /** `seen` counts what happened, by name. */
  constructor(
    private home,
    private folder,
    private story,
    private seen,
  ) {
    home.services.withoutShortcuts = story.withoutShortcuts;
    // Nearly every write to a partitioned table is then made in pieces.
    home.engine.maxOpenPartitions = 1;
    // Both ways of running a MERGE then get their turn.
    home.engine.largeTableRows = 3;
    this.modes = firstModes(story.modes);
    this.model = new Model(this.modes);
    this.numbers = new Numbers(this.modes);
    this.setFault = faultSwitch(home);
  }

  note(what, count = 1) {
    if (count > 0) this.seen[what] = (this.seen[what] ?? 0) + count;
  }

  async tell() {
    this.tables = { open: [], shops: [], things: [], things_quarantine: [], totals: [] };
    for (const step of this.story.steps) {
      const due = step.kind === 'load' ? this.late.splice(0) : [];
      await this[step.kind](step);
      if (due.length > 0) await this.deliver(due);
      this.note('steps');
    }
    if (this.late.length > 0) await this.deliver(this.late);
    this.note(this.story.withoutShortcuts ? 'stories without shortcuts' : 'stories with shortcuts');
  }

  async deliver(events) {
    this.home.uploads.messages.push(...events);
    this.note('late files', events.length);
    await this.settle({});
  }

  async upload(file, now) {
    const { services, uploads } = this.home;
    const path = join(this.folder, `file-${this.files.length}`);
    writeFileSync(path, file.text ?? file.content);
    const metadata = { ...(now && { 'sluice-now': now }), ...(file.force && { 'sluice-force': 'true' }) };
    const into = file.table === 'things' && this.modes.things.fed && !file.resent ? 'raw' : file.table;
    const uploadId = await uploadFile(
      services,
      { path, name: file.name, table: findTable(services.plan, `laws.${into}`) },
      metadata,
    );
    const arrivedAt = now ?? JSON.parse(uploads.messages.at(-1).body).Records[0].eventTime;
    this.files.push({ ...file, into, uploadId, arrivedAt, place: this.files.length });
    if (file.isLate) this.late.push(uploads.messages.pop());
  }

  /** Makes a drawn file fit the story so far. A late one is like no other, since a repeat is told by what has come. */
  fileFor({ rows: drawn, apart, repeats, echo, ...file }) {
    const { snapshot, pathDay, partial, latest, dated, asOf } = this.story.modes[file.table];
    // The manual names these as depending on the order in which the events come.
    if ((snapshot && (latest === 'seq' || (dated && !pathDay))) || asOf) file.isLate = false;
    const earlier = this.files.filter(({ table, rows, isLate }) => table === file.table && rows && !isLate);
    const original = repeats === undefined || file.isLate ? undefined : earlier[(repeats / 2) % earlier.length];
    const hasExtra = this.changes.includes('add');
    const own = drawn.map(({ extra, blanks, ...row }) => {
      if (file.table === 'shops') return row;
      const whole = {
        ...row,
        k: row.k && row.k + apart,
        ...(hasExtra && { extra }),
        ...(partial && row.qty === 7 && { qty: 2 }),
      };
      for (const [bit, name] of BLANKABLE.entries())
        if (partial && name in whole && blanks & (1 << bit) && (name !== 'qty' || blanks & 1)) whole[name] = null;
      return whole;
    });
    const echoed =
      snapshot &&
      echo &&
      earlier.at(-1 - (echo.of % earlier.length))?.rows.filter((_, index) => !(echo.less & (1 << index)));
    const isRepeat = original && (!hasExtra || original.text.includes('extra'));
    const chosen = isRepeat
      ? original.rows
      : echoed
        ? [...echoed.filter(({ k }) => !echo.more || k !== own[0].k), ...own.slice(0, Number(echo.more))]
        : own;
    const rows = chosen.map((row) => ({
      ...(hasExtra && file.table === 'things' && { extra: null }),
      ...row,
      ...(pathDay && { at: file.day }),
    }));
    const { at: _, ...cells } = own[0];
    const text = isRepeat
      ? original.text
      : csvOf(rows, pathDay ? cells : own[0]) + '\n'.repeat(file.isLate ? this.files.length + 1 : 0);
    const name =
      (pathDay ? `${file.day}/` : '') + (file.isLate ? `late-${'x'.repeat(this.files.length)}.csv` : file.name);
    return { ...file, name, rows, text, content: (pathDay ? file.day : '') + text };
  }

  async load({ files, now, fault }) {
    const { snapshot, dated, pathDay } = this.story.modes.things;
    // There, a snapshot that arrives before a row's own time does not end it.
    for (const file of files) await this.upload(this.fileFor(file), snapshot && dated && !pathDay ? undefined : now);
    await this.settle({ fault });
  }

  async resend({ mends, isStale, format, before, after, fault }) {
    const open = this.model
      .open('things')
      .sort((left, right) => left.file.place - right.file.place || left.line - right.line);
    if (!isStale || !this.list)
      this.list = this.tables.open.map((listed, index) => ({
        listed,
        origin: open[index].row,
        read: open[index].read,
      }));
    const { position, latest, partial } = this.modes.things;
    const lines = this.list.flatMap(({ listed, origin, read }, index) => {
      const { keep, qty, k } = mends[index % mends.length];
      // Such a line would change the rank of its whole group.
      const mended = { qty: partial && qty === 7 ? 2 : qty, ...(k !== undefined && !(position && latest) && { k }) };
      const { amount: _, ...rest } = listed;
      const reasons = format === 'csv' ? listed.reasons.join('; ') : listed.reasons;
      return keep ? [{ origin, read: { ...read, ...mended }, listed: { ...rest, reasons, ...mended } }] : [];
    });
    if (lines.length === 0) return;
    const listed = lines.map((line) => line.listed);
    const content = format === 'csv' ? csvOf(listed) : JSON.stringify(listed);
    for (const file of before) await this.upload(this.fileFor(file));
    await this.upload({ table: 'things', name: `fixes.${format}`, content, resent: lines });
    for (const file of after) await this.upload(this.fileFor(file));
    this.note('resent lines', lines.length);
    await this.settle({ fault });
  }

  async replay({ fault }) {
    await submit(this.home.services, 'laws', [{ kind: 'retry', table: 'things', rows: 'all' }]);
    this.note('replays');
    await this.settle({ fault });
  }

  /** Whatever has a retention is past it. No table may come out otherwise for that, but no run so far can be undone. */
  async upkeep({ fault }) {
    await queueUpkeep(this.home.services, '2999-01-01T00:00:00.000000');
    await this.settle({ fault });
    if (!this.modes.things.retention) return;
    this.note('prunings');
    this.list = undefined;
  }

  async rebuild({ table, fault }) {
    const { services } = this.home;
    const { rebuild, missing } = await previewRebuild(services, 'laws', [
      table === 'raw' && !this.modes.things.fed ? 'things' : table,
    ]);
    assert.deepEqual(missing, []);
    await submit(services, 'laws', [{ kind: 'rebuild', table: '', ...rebuild }]);
    await this.settle({ fault, rebuilding: rebuild.tables });
  }

  /** Gives the runs that count: those of a rebuild do only if it has succeeded. */
  followRebuild(runs, tables, fault) {
    const failure = runs.findLast(({ rebuild, status }) => rebuild && status !== 'COMPLETED');
    this.note(failure ? 'rebuilds that failed' : 'rebuilds');
    if (failure) {
      // A rename cannot run twice. One failed call must never be enough.
      const mayFail = ['writes are denied', 'scan limit', 'statements run twice'].includes(fault?.kind);
      assert.ok(mayFail || /would be rejected/.test(failure.message), failure.message);
      return runs.filter(({ rebuild }) => !rebuild);
    }
    this.model.beginRebuild(tables);
    this.list = undefined;
    for (const table of tables) this.tables = { ...this.tables, [table]: [] };
    return runs;
  }

  async undo({ back, fault }) {
    const target = this.undoable.at(-1 - back);
    if (!target) return;
    const [before, wasLast] = [this.tables, this.lastRun === target.runId];
    await submit(this.home.services, 'laws', [{ kind: 'undo', table: '', runId: target.runId }]);
    await this.settle({ fault, undoing: target.runId });
    const isUndone = !this.undoable.includes(target);
    this.note(isUndone ? 'undos' : 'undos refused');
    if (isUndone && !wasLast) this.note('undos from under later runs');
    assert.ok(isUndone || !wasLast, 'the last run cannot be undone');
    const expected = isUndone ? wasLast && target.before : before;
    for (const name of expected ? ['shops', 'things', 'things_quarantine'] : [])
      assertSameRows(this.tables[name], expected[name], `${name} after an undo`);
  }

  async change({ what }) {
    if (this.changes.includes(what)) return;
    if (what === 'adopt') this.modes.things = this.story.modes.things;
    const { services } = this.home;
    const databasePrefix = services.plan.pipelines[0].database.slice(0, -'laws'.length);
    // A table that is removed comes back at once.
    for (const changes of what === 'remove'
      ? [[...this.changes, what], this.changes]
      : [(this.changes = [...this.changes, what])]) {
      services.plan = withTranslations(compile([declared(this.modes, changes)], { databasePrefix }));
      await this.home.invoke('migrate', { RequestType: 'Update' });
    }
    this.model.change(what);
    for (const run of this.undoable) run.before = undefined;
    const before = this.tables;
    this.tables = await readTables(services);
    assertSameRows(
      this.tables.things.map(({ extra: _, ...row }) => row),
      before.things.map(({ extra: _, ...row }) => row),
      'things after a change',
    );
    // A held row may be a delete now.
    if (what === 'adopt') await this.replay({});
    compareTables(this.model, this.tables);
    this.note('changes of declaration');
  }

  /** Lets the warehouse work, tells the model of each run that it made, and compares the two. */
  async settle({ fault = undefined, undoing = undefined, rebuilding = undefined }) {
    const { home, model } = this;
    await home.uploads.deliver((event) => home.invoke('receive', event));
    this.setFault(fault);
    await home.drain();
    this.setFault();
    if (await home.services.ledger.locks.endPause('laws')) this.note('pauses');
    // The next run, whatever it is for, catches up with what a denied write has left.
    if (fault?.kind === 'writes are denied') await submit(home.services, 'laws', [{ kind: 'copy', table: '' }]);
    await home.work();
    if (fault) this.note('faults');

    const { audit } = home.services.ledger;
    const runs = (await audit.runs(60)).filter(({ runId }) => runId > (this.lastRun ?? '')).reverse();
    if (undoing && (await audit.run(undoing)).undoneBy) {
      assert.deepEqual(model.undo(undoing), [], 'an undo that should have been refused');
      this.undoable = this.undoable.filter(({ runId }) => runId !== undoing);
    }
    const counting = rebuilding ? this.followRebuild(runs, rebuilding, fault) : runs;
    const before = this.tables;
    this.tables = await readTables(home.services);
    for (const run of counting) await this.follow(run, fault, runs.length === 1 && before);
    assert.deepEqual(
      [...model.toReplay, ...model.unfed()].map(({ name }) => name),
      [],
      'files that have been left out',
    );
    this.lastRun = runs.at(-1)?.runId ?? this.lastRun;
    compareTables(model, this.tables);
    if (this.modes.things.checked) {
      const [{ results = [] } = {}] = await home.services.ledger.tableStates.checks('laws');
      assert.equal(
        results[0]?.failure !== undefined,
        this.tables.things.some(({ colour }) => colour === 'blue'),
        'the check',
      );
    }
    this.numbers.check(before, this.tables, undoing !== undefined);
    if (!undoing && runs.length === 1) this.numbers.checkKept(before, this.tables);
  }

  /** The model is told how the files were grouped, and which of them a planted fault has failed. It works out all else. */
  async follow({ runId, rebuild }, fault, before) {
    const { audit } = this.home.services.ledger;
    const [records, tables, tasks] = [await audit.files(runId), await audit.tables(runId), await audit.tasks(runId)];
    const isPlanted = ({ error }) => fault?.kind === 'writes are denied' && error?.type === 'WRITE_ERROR';
    const files = records
      .filter((record) => !isPlanted(record))
      .map((record) =>
        Object.assign(
          this.files.find(({ uploadId }) => uploadId === record.uploadId),
          { id: record.fileId, record },
        ),
      );
    const things = tables.find(({ table }) => table === 'things');
    const isDone = things !== undefined && !things.error;
    for (const table of tables)
      assert.ok(
        !table.error ||
          isPlanted(table) ||
          /by zero|does not name|would be rejected|cannot be undone/.test(table.error.description),
        table.message,
      );

    const evicted = this.tables.things_quarantine
      .filter((row) => row.batch_id === runId && row._loaded_in)
      .map((row) => ({ ...row, file_id: fileIn(row.file_id) }));
    const { retry, feed: feeds } = (isDone && things.work.job) || {};
    const { outcomes, fed, warned, changes } = this.model.run(runId, files, { retry, feeds, evicted });
    for (const { record, name } of files) {
      const expected = outcomes.get(files.find((file) => file.record === record));
      const { read, rejected, held, ignored, inserted, updated, duplicates, deleted } = record.counts;
      const actual = { status: record.status, ...(record.status === 'COMPLETED' && { read, rejected, held, ignored }) };
      assert.deepEqual({ name, ...actual }, { name, ...expected }, record.message);
      assert.equal(inserted + updated + duplicates + rejected + held + deleted + ignored, read);
      this.note(`files ${record.status}`);
    }
    if (feeds) {
      const lists = files.filter(({ into }) => into === 'things').map(({ record }) => record.counts);
      for (const name of ['read', 'rejected', 'held', 'ignored'])
        assert.equal(things.counts[name], fed[name] + (lists[0]?.[name] ?? 0), `fed rows: ${name}`);
      this.note('rows fed', fed.read);
    }
    if (isDone && this.modes.things.checked) assert.equal(things.warned?.[0]?.rows ?? 0, warned, 'rows with a warning');
    if (isDone && changes) {
      const counted = Object.fromEntries(
        Object.keys(changes).map((name) => [name, things.counts[name] + things.released[name]]),
      );
      counted.removed += things.counts.deleted + things.released.deleted;
      // A row that has only another version id is updated too.
      if (takesVersion(this.modes) && counted.updated > changes.updated) counted.updated = changes.updated;
      assert.deepEqual(counted, changes);
    }
    this.note('rows released', things?.released.read ?? 0);
    this.note('rows removed', things?.counts.removed ?? 0);
    this.note('rows deleted', things?.counts.deleted ?? 0);
    this.note('rows revised', things?.revised ?? 0);
    this.note('rows evicted', evicted.length);
    this.note('runs that relinked', things?.work.relinks.length ?? 0);
    this.note('rows ignored', things?.counts.ignored ?? 0);
    if (!rebuild && (files.length > 0 || tasks.some(({ rows }) => rows === 'all')))
      this.undoable.push({ runId, before });
  }
}
