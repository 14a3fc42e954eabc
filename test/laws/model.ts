// What each table must hold after any list of events. It shares no code with Sluice, and has no SQL.
//
// There are two tables that take files: `shops`, and `things`, which looks them up. A table is a function of its valid rows
// and their places. So the model only has to track which rows are valid, and an undo only has to forget a run.
// If `things` is fed, its files go `into` a third table, `raw`, and their rows are judged when the feed takes them.

import assert from 'node:assert/strict';
import { byLatest, byRank, bySnapshot, groupBy, groupOf, same, tableOf } from './tables.js';

const COMPARED = ['shop', 'seq', 'colour', 'note', 'qty', 'extra'];

/** A partial row is judged once all of its run are known, so these are counted late. */
function outcomeOf(verdicts, read = verdicts.length) {
  const count = (status) => verdicts.filter((verdict) => verdict.status === status).length;
  return {
    ...{ status: 'COMPLETED', read, ignored: count('ignored') },
    get rejected() {
      return count('rejected');
    },
    get held() {
      return count('held');
    },
  };
}

export class Model {
  /** Each row has its file, its line, and in `verdicts` what each run made of it. */
  rows = [];
  /** The files that came and did not fail. */
  arrivals = [];
  /** Those of them that a rebuild has still to take again. */
  toReplay = [];
  runs = [];
  eras = { shops: [['region']], things: [['shop', 'colour', 'tier', 'qty', 'seq', 'extra', 'region']] };
  isStrict = true;
  hasTier = true;

  /** `modes` has, for each table, its `mode` and options. */
  constructor(public modes) {
    // What ranks the rows of a moment starts no version.
    if (modes.things.latest) this.eras.things[0] = this.eras.things[0].filter((name) => name !== modes.things.latest);
  }

  change(what) {
    const tracked = this.eras.things.at(-1);
    if (what === 'loosen') this.isStrict = false;
    if (what === 'track') this.eras.things.push([...tracked, 'note']);
    if (what !== 'retire') return;
    this.eras.things.push(tracked.filter((name) => name !== 'tier'));
    this.hasTier = false;
  }

  /** A row's key, values and time. `whole` has what it was completed to. */
  placed({ file, line }, { read, whole = read, copied, isGone }) {
    const { computesKey, dated, wideKey } = this.modes[file.table];
    const values = { ...whole, ...copied };
    if (computesKey && values.k < 0) values.k = -values.k;
    const key = wideKey && values.k !== null ? `${values.k} ${values.colour}` : values.k;
    return {
      file,
      line,
      values,
      key,
      start: (dated && values.at) || file.arrivedAt,
      isGone,
    };
  }

  /** A table's rows as they stand, or stood at the end of a run. */
  standing(table, upTo = this.runs.at(-1)) {
    return this.rows.flatMap((row) => {
      const verdict = row.verdicts.findLast(({ run }) => this.runs.indexOf(run) <= this.runs.indexOf(upTo));
      if (row.file.table !== table || !verdict) return [];
      const placed = this.placed(row, verdict);
      // What a row takes by time is always what is in force then.
      if (this.modes[table].asOf) Object.assign(placed.values, this.lookUp(placed.values, upTo));
      return [{ ...verdict, ...placed, row }];
    });
  }

  valid(table, upTo = undefined) {
    return this.standing(table, upTo).filter(({ status }) => status === 'valid');
  }

  /** What each snapshot had when it came. It `spares` the keys of its rows that did not load with it. */
  snapshots(table) {
    return this.arrivals
      .filter((file) => file.table === table && file.isSnapshot && !file.skippedFor)
      .map(({ original: file, run }) => {
        const rows = this.rows
          .filter((row) => row.file === file)
          .map((row) => ({ ...this.placed(row, row.verdicts[0]), status: row.verdicts[0].status }));
        const { snapshot, pathDay } = this.modes[table];
        const named = rows
          .map(({ values }) => [groupOf(this.modes[table], values), values.qty])
          .filter(([group, qty]) => group !== null || qty !== 'x');
        const isNamedByPath = snapshot === true || (pathDay && snapshot[0] === 'at');
        return {
          ...{ file, run, keys: rows.map(({ key }) => key) },
          groups: isNamedByPath ? [groupOf(this.modes[table], { at: file.day })] : named.map(([group]) => group),
          spares: rows.filter(({ status }) => status !== 'valid').map(({ key }) => key),
        };
      });
  }

  /** The verdict that held a row again, unless its key has been mended since. */
  evictionOf(row) {
    const index = row.verdicts.findLastIndex(({ isEvicted }) => isEvicted);
    const keys = row.verdicts.slice(index).map((verdict) => this.placed(row, verdict).key);
    return this.modes.things.mode === 'append' || new Set(keys).size === 1 ? row.verdicts[index] : undefined;
  }

  stored(table, upTo = undefined) {
    const all = this.standing(table, upTo);
    const lost = this.rows.flatMap(({ verdicts }) => verdicts.flatMap(({ takesAlong = [] }) => takesAlong));
    const valid = all.filter(({ status, row }) => status === 'valid' && !lost.includes(row));
    const snapshots = this.snapshots(table);
    // A row that was held again had been confirmed by later files.
    return tableOf(this.modes[table], {
      valid: valid.map((row) => ({ ...row, ...this.evictionOf(row.row)?.standsFor })),
      all,
      snapshots,
      eras: this.eras[table],
    });
  }

  /** In a merge, a valid row of a later file makes a rejected or held row with its key obsolete. So does a later snapshot. */
  open(table) {
    const options = this.modes[table];
    const { mode, latest, position, partial, snapshot } = options;
    const isLater = (file, row) => (snapshot ? bySnapshot(options)(file, row.file) : file.place - row.file.place) > 0;
    const isSince = ({ run }, { row }) => this.runs.indexOf(run) >= this.runs.indexOf(this.evictionOf(row)?.run);
    const closes = (newer, row) =>
      newer.key === row.key &&
      (row.key !== null || row.values.qty !== 'x') &&
      isLater(newer.file, row) &&
      isSince(newer, row) &&
      byLatest(options)(newer, row) >= 0;
    const overtakes = (newer, row) =>
      isLater(newer.file, row) &&
      isSince(newer, row) &&
      newer.groups.includes(groupOf(options, row.values)) &&
      (mode === 'append' ||
        (row.key === null && !options.nullKeys) ||
        !(latest === 'seq' ? newer.keys : newer.spares).includes(row.key));
    const all = this.standing(table);
    const loaded = this.rows
      .filter(({ file }) => file.table === table)
      .flatMap((row) =>
        row.verdicts
          .filter(({ status }) => status === 'valid')
          .map((verdict) => ({ ...this.placed(row, verdict), run: verdict.run })),
      );
    const rivals = mode === 'merge' && !(latest && position) && !partial ? loaded : [];
    const snapshots = mode === 'history' ? [] : this.snapshots(table);
    return all.filter(
      (row) =>
        row.status !== 'valid' &&
        !rivals.some((newer) => closes(newer, row)) &&
        !snapshots.some((newer) => overtakes(newer, row)),
    );
  }

  lookUp({ shop, at }, upTo = undefined) {
    const { asOf, optional } = this.modes.things;
    if (shop === null || (asOf && at === null)) return { region: null };
    const found = this.stored('shops', upTo).find(
      ({ key, start, end = null }) => key === shop && (asOf ? start <= at && (end === null || at < end) : end === null),
    );
    return found ? { region: found.values.region } : optional ? { region: null } : undefined;
  }

  judge(table, read) {
    if (table === 'shops') return { status: 'valid', isGone: this.modes.shops.deletes && read.op === 'D' };
    const { mode, nullKeys, deletes, partial } = this.modes.things;
    const isDelete = deletes && read.op === 'D';
    const reasons = [
      read.k === null && mode !== 'append' && !nullKeys && 'Missing k',
      ...(isDelete
        ? []
        : [
            (read.qty === 0 || (this.isStrict && read.qty === 9)) && 'Bad qty',
            partial && read.qty === null && 'Missing qty',
            partial && read.colour === 'blue' && read.note === 'seen' && 'Odd pair',
          ]),
    ].filter(Boolean);
    if (read.qty === 'x' && (!isDelete || reasons.length > 0)) reasons.push('Invalid qty');
    if (reasons.length > 0) return { status: 'rejected', reasons };
    if (isDelete) return { status: 'valid', isGone: true };
    const copied = this.lookUp(read);
    if (!copied) return { status: 'held', reasons: ['Unknown shop'] };
    return read.qty === 7
      ? { status: 'rejected', reasons: ['Cannot compute share'], isPoison: true }
      : { status: 'valid', copied };
  }

  record(row, read, position, outcome = this.judge(row.file.table, read)) {
    const verdict = { ...outcome, read, position, run: this.runs.at(-1), era: this.eras[row.file.table].length - 1 };
    row.verdicts.push(verdict);
    return verdict;
  }

  /**
   * Completes each row from those before it that are not rejected. The run's own rows are judged as completed, and so are
   * those of `retried`. A row that has loaded stays loaded, and takes its new values if its lookup finds a row.
   */
  complete(retried) {
    const id = this.runs.at(-1);
    const keeps = ['k', 'op', this.modes.things.latest, this.modes.things.dated && 'at'];
    const mended = this.rows.filter(({ verdicts }) => verdicts.length > 1 && verdicts.at(-1).run === id);
    const arriving = this.standing('things').filter(({ run, row }) => run === id || retried.includes(row));
    const touched = [...arriving, ...mended.map((row) => this.placed(row, row.verdicts.at(-2)))].map(({ key }) => key);
    for (const rows of groupBy(this.standing('things'), ({ key }) => key)) {
      let [soFar, followsNews] = [{}, this.hasResend && touched.includes(rows[0].key)];
      for (const { row, read, status, reasons, run } of rows.sort(byRank(this.modes.things))) {
        const whole = Object.fromEntries(
          Object.keys({ ...soFar, ...read }).map((name) => [
            name,
            read[name] ?? (keeps.includes(name) ? null : (soFar[name] ?? null)),
          ]),
        );
        const outcome = { ...this.judge('things', whole), whole };
        const [copied, { isGone }] = [this.lookUp(whole), outcome];
        const isJudged = run === id || retried.includes(row);
        if (run === id) Object.assign(row.verdicts.at(-1), { reasons: undefined, copied: undefined }, outcome);
        else if (isJudged && (outcome.status !== status || String(outcome.reasons) !== String(reasons)))
          this.record(row, read, undefined, outcome);
        else if (status === 'valid' && followsNews && !isGone && copied)
          this.record(row, read, undefined, { status, whole, copied, isRevised: true });
        if (row.verdicts.at(-1).status === 'rejected') continue;
        [soFar, followsNews] = [isGone ? {} : whole, followsNews || isJudged];
      }
    }
  }

  /** The stored rows for which no version is in force. In a history, every valid row is behind some version. */
  unfounded() {
    const { asOf, mode } = this.modes.things;
    return (mode === 'history' ? this.valid('things') : this.stored('things')).filter(
      ({ values, isGone }) => asOf && !isGone && !this.lookUp(values),
    );
  }

  /** Stored rows for which no version is in force go back to being held. Which of some equal rows was stored, it is told. */
  evict(places) {
    const { mode, position, snapshot } = this.modes.things;
    const due = places.length > 0 ? this.unfounded() : [];
    for (const { file_id: id, source_line: line } of places) {
      const valid = this.valid('things');
      const named = valid.find((row) => row.file.id === id && row.line === line);
      const index = due.findIndex((row) =>
        snapshot || mode === 'merge'
          ? same(row.values, named.values, COMPARED) &&
            row.key === named.key &&
            (!position || row.position === named.position) &&
            (mode === 'merge' || snapshot === true || row.values.at === named.values.at)
          : row.row === named.row,
      );
      assert.ok(index >= 0, `line ${line} of ${named.file.name} is held again, though it has a version`);
      const [stored] = due.splice(index, 1);
      // What it had replaced does not come back.
      const others = this.stored('things')
        .filter(({ row }) => row !== stored.row)
        .map(({ row }) => row);
      const rivals =
        mode === 'merge'
          ? valid.filter(({ key, row, isGone }) => key === stored.key && !isGone && !others.includes(row))
          : [stored];
      const takesAlong = rivals.map(({ row }) => row).filter((row) => row !== named.row);
      const read = { ...(stored.whole ?? stored.read), k: named.read.k };
      this.record(named.row, read, named.position, {
        status: 'held',
        reasons: ['Unknown shop'],
        isEvicted: true,
        takesAlong,
        standsFor: { file: stored.file },
      });
    }
  }

  /** Law 7: the load that makes a file needless. */
  repeatOf({ into, name, content, force, series }) {
    const { mode = 'append', snapshot } = this.modes[into] ?? {};
    const came = this.arrivals.filter((file) => file.into === into).sort((left, right) => left.place - right.place);
    const loaded = came.findLast((file) => file.content === content && !file.skippedFor);
    const namesake = came.findLast((file) => file.name === name);
    if (force) return undefined;
    if (namesake?.content === content) return { of: namesake.skippedFor ?? namesake, isVeryFile: true };
    const newest = came.findLast((file) => file.series === series);
    const isReplaced =
      (mode !== 'append' || snapshot) && newest && newest.content !== content && newest.place > loaded?.place;
    return loaded && !isReplaced ? { of: loaded } : undefined;
  }

  /** A resent line keeps its origin's place. With a mended key, it goes after that file's other lines for the key. */
  resend(lines) {
    const [open, all] = [this.open('things'), this.standing('things')];
    const mending = lines.filter(({ origin }) => open.some(({ row }) => row === origin));
    const taken = all.flatMap(({ file, row }) =>
      row.verdicts.map(({ read, position }) => ({ file, k: read.k, position })),
    );
    return mending.map(({ origin, read }) => {
      const before = origin.verdicts.at(-1);
      const peers = taken.filter(({ file, k }) => file === origin.file && k === read.k);
      const position =
        before.read.k === read.k ? before.position : Math.max(0, ...peers.map((peer) => peer.position)) + 1;
      taken.push({ file: origin.file, k: read.k, position });
      return Object.assign(this.record(origin, read, position), { isResent: true });
    });
  }

  isIgnored(table, read) {
    return this.modes[table].ignores && read.note === 'skip';
  }

  /** Judges the rows of a file. In a rebuild they have their mends, and a line with a mended key goes last. */
  take(file) {
    const lines = file.rows.map((read, index) => {
      const mends = file.mends?.[index + 2] ?? {};
      const position = file.rows.slice(0, index + 1).filter(({ k }) => k === read.k).length;
      return { line: index + 2, read: { ...read, ...mends }, position, hasMoved: 'k' in mends };
    });
    for (const moved of lines.filter(({ hasMoved }) => hasMoved)) {
      const peers = lines.filter(({ read, hasMoved }) => read.k === moved.read.k && !hasMoved);
      Object.assign(moved, { position: Math.max(0, ...peers.map(({ position }) => position)) + 1, hasMoved: false });
    }
    return lines.map(({ line, read, position }) => {
      if (this.isIgnored(file.table, read)) return { status: 'ignored' };
      const row = { file, line, verdicts: [] };
      this.rows.push(row);
      return this.record(row, read, position);
    });
  }

  fails({ table, rows, resent, force }) {
    if (resent) return resent.some(({ origin }) => origin.verdicts.length === 0);
    const verdicts = rows.filter((read) => !this.isIgnored(table, read)).map((read) => this.judge(table, read));
    const share = verdicts.filter(({ status }) => status === 'rejected').length / rows.length;
    return verdicts.some(({ isPoison }) => isPoison) || (!force && share > this.modes[table].mayReject);
  }

  /** Takes one file, and says what becomes of it. */
  load(file) {
    const run = this.runs.at(-1);
    const { snapshot, partial } = this.modes[file.into] ?? {};
    const { rows, resent } = file;
    const earlier = this.toReplay.find(({ place }) => place === file.place);
    this.toReplay = this.toReplay.filter((other) => other !== earlier);
    file.series = snapshot ? 'all' : file.name.replace(/[0-9]/g, '');
    const repeat = earlier ? earlier.skippedFor && { of: earlier.skippedFor } : this.repeatOf(file);
    if (repeat) {
      if (!repeat.isVeryFile)
        this.arrivals.push({ ...file, run, skippedFor: repeat.of, ...(earlier && { series: earlier.series }) });
      return { status: 'SKIPPED' };
    }
    if (!earlier && file.into !== 'raw' && this.fails(file)) return { status: 'FAILED' };
    this.arrivals.push({ ...file, run, original: file, isSnapshot: snapshot && !resent });
    if (file.into === 'raw') return outcomeOf([], rows.length);
    if (!resent) return outcomeOf(this.take(file));
    this.hasResend ||= partial && !earlier;
    return earlier ? outcomeOf([]) : outcomeOf(this.resend(resent), resent.length);
  }

  /** The files in `raw` whose rows the feed has not taken. */
  unfed() {
    return this.arrivals.filter(({ into, skippedFor, fedIn }) => into === 'raw' && !skippedFor && !fedIn);
  }

  feed() {
    return this.unfed().flatMap((arrival) => {
      arrival.fedIn = this.runs.at(-1);
      return this.take(arrival.original);
    });
  }

  /** Empties some tables. Of all that has happened to their rows, only the cells that a list has changed stay. */
  beginRebuild(tables) {
    for (const { file, line, verdicts } of this.rows) {
      const [mended, origin] = [
        verdicts.findLast(({ isResent }) => isResent),
        verdicts.find(({ status }) => status !== 'valid'),
      ];
      const earlier = file.mends?.[line] ?? {};
      const changed = Object.entries(mended?.read ?? {}).filter(
        ([name, value]) => name in earlier || value !== origin.read[name],
      );
      if (mended) file.mends = { ...file.mends, [line]: Object.fromEntries(changed) };
    }
    this.rows = this.rows.filter(({ file }) => !tables.includes(file.table));
    this.toReplay = this.arrivals.filter(({ into }) => tables.includes(into));
    this.arrivals = this.arrivals
      .filter(({ into }) => !tables.includes(into))
      .map((arrival) => ({ ...arrival, fedIn: undefined }));
    for (const table of ['shops', 'things']) if (tables.includes(table)) this.eras[table] = this.eras[table].slice(-1);
  }

  /** `retry` is `held` or `all` if the run tries open rows again. Gives what becomes of each file, and of the table's rows. */
  run(id, files, { retry, feeds, evicted }) {
    this.runs.push(id);
    this.hasResend = false;
    const outcomes = new Map();
    for (const file of files.filter(({ table }) => table === 'shops')) outcomes.set(file, this.load(file));
    const waiting = retry ? this.open('things').filter(({ status }) => retry === 'all' || status === 'held') : [];
    this.evict(evicted);
    const before = this.stored('things');
    for (const file of files.filter(({ table }) => table === 'things')) outcomes.set(file, this.load(file));
    const fed = outcomeOf(feeds ? this.feed() : []);
    for (const { row, read, position, status, reasons } of this.modes.things.partial ? [] : waiting) {
      const verdict = this.judge('things', read);
      const isNew = verdict.status !== status || String(verdict.reasons) !== String(reasons);
      if (isNew && row.verdicts.at(-1).run !== id) this.record(row, read, position);
    }
    if (this.modes.things.partial && (retry || feeds || files.length > 0)) this.complete(waiting.map(({ row }) => row));
    const warned = this.valid('things').filter(
      ({ run, values, isGone, isRevised }) => run === id && values.colour === 'blue' && !isGone && !isRevised,
    );
    return { outcomes, fed, warned: warned.length, changes: this.changesSince(before) };
  }

  /** Where the counts depend on which row is credited with a change, they are not worked out. */
  changesSince(before) {
    const { mode, position, snapshot, partial } = this.modes.things;
    if (mode === 'history' || snapshot || partial) return undefined;
    const slot = (row) => (mode === 'append' ? row.row : `${row.key} ${position && row.position}`);
    const [was, is] = [before, this.stored('things')].map(
      (rows) => new Map(rows.map((row) => [slot(row), row.values])),
    );
    const columns = [
      'shop',
      'at',
      'seq',
      'colour',
      'note',
      'qty',
      'extra',
      'region',
      ...(this.hasTier ? ['tier'] : []),
    ];
    return {
      inserted: [...is.keys()].filter((key) => !was.has(key)).length,
      updated: [...is].filter(([key, values]) => was.has(key) && !same(was.get(key), values, columns)).length,
      removed: [...was.keys()].filter((key) => !is.has(key)).length,
    };
  }

  /** Law 5. Gives the ways in which later runs would have gone otherwise, had this one never come. */
  undo(id) {
    for (const row of this.rows) {
      if (row.verdicts.at(-1)?.isEvicted && row.verdicts.at(-2).run === id) row.verdicts.pop();
    }
    const faults = this.rows
      .filter(({ verdicts }) => verdicts.slice(0, -1).some(({ run }) => run === id) && verdicts.at(-1).run !== id)
      .map(({ file, line }) => `a later run has tried ${file.name} line ${line} again`);
    for (const row of this.rows) row.verdicts = row.verdicts.filter(({ run }) => run !== id);
    this.arrivals = this.arrivals.filter(({ run, skippedFor }) => run !== id && skippedFor?.run !== id);
    for (const arrival of this.arrivals) if (arrival.fedIn === id) arrival.fedIn = undefined;
    // A row of a snapshot that came too late leaves no trace, whatever it found.
    const { asOf, snapshot, mode } = this.modes.things;
    const resting = snapshot && mode !== 'history' ? this.stored('things') : this.valid('things');
    for (const { values, copied, run, file, line } of asOf ? [] : resting) {
      if (copied && this.lookUp(values, run)?.region !== copied.region)
        faults.push(`${file.name} line ${line} has looked up a row of it`);
    }
    return faults;
  }

  /** Held rows that could load, and stored ones that have no version. There must be none once the runs have ended. */
  overdue() {
    const { partial } = this.modes.things;
    return [
      ...this.open('things').filter(
        ({ status, read }) => !partial && status === 'held' && this.judge('things', read).status !== 'held',
      ),
      ...this.unfounded(),
    ];
  }
}
