// What each table must hold after any list of events. It shares no code with Sluice, and has no SQL.
//
// There are two tables that take files: `shops`, and `things`, which looks them up. A table is a function of its valid rows
// and their places. So the model only has to track which rows are valid, and an undo only has to forget a run.

const same = (left, right, columns) => columns.every((name) => (left[name] ?? null) === (right[name] ?? null));
const compare = (left, right) => (left === right ? 0 : left === null ? -1 : right === null ? 1 : left < right ? -1 : 1);
const byPlace = (left, right) => left.file.place - right.file.place || left.line - right.line;
const greatest = (items, order) => items.toSorted(order).at(-1);

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

/** Law 1. */
const merged = (rows, { latest }) =>
  groupBy(rows, (row) => row.key).map((rivals) =>
    greatest(
      rivals,
      (left, right) => (latest ? compare(left.values.seq, right.values.seq) : 0) || byPlace(left, right),
    ),
  );

/** Law 3. With `latest`, a file ranks by the greatest among all its lines for the key. */
function grouped(rows, { latest }, all) {
  return groupBy(rows, (row) => row.key).flatMap((rivals) => {
    const rank = ({ file, key }) =>
      latest
        ? greatest(
            all.filter((row) => row.file === file && row.key === key).map((row) => row.values.seq),
            compare,
          )
        : 0;
    const { file } = greatest(rivals, (left, right) => compare(rank(left), rank(right)) || byPlace(left, right));
    return rivals.filter((row) => row.file === file);
  });
}

/** The versions of one key. `eras` has the tracked columns of each declaration so far: law 4. */
function versionsOf(rows, eras) {
  const tracked = eras.at(-1);
  const earlier = rows.filter(({ era }) => era < eras.length - 1);
  const kept = earlier.length > 0 ? versionsOf(earlier, eras.slice(0, -1)).map(({ start }) => start) : [];
  const steady = tracked.filter((name) => eras.every((era) => era.includes(name)));
  const moments = groupBy(rows, (row) => row.start).map((rivals) => greatest(rivals, byPlace));
  const versions = [];
  for (const row of moments.sort((left, right) => compare(left.start, right.start))) {
    const [last, isPast] = [versions.at(-1), earlier.some(({ start }) => start >= row.start)];
    if (last && !kept.includes(row.start) && same(last.values, row.values, isPast ? steady : tracked))
      last.values = row.values;
    else versions.push({ key: row.key, start: row.start, values: row.values });
  }
  return versions.map((version, index) => ({ ...version, end: versions[index + 1]?.start ?? null }));
}

export class Model {
  /** Each row has its file, its line, and in `verdicts` what each run made of it. */
  rows = [];
  /** The files that came and did not fail. */
  arrivals = [];
  runs = [];
  eras = { shops: [['region']], things: [['shop', 'colour', 'tier', 'qty', 'seq', 'extra', 'region']] };
  isStrict = true;
  hasTier = true;

  /** `modes` has, for each table, its `mode` and options. */
  constructor(public modes) {}

  change(what) {
    const tracked = this.eras.things.at(-1);
    if (what === 'loosen') this.isStrict = false;
    if (what === 'track') this.eras.things.push([...tracked, 'note']);
    if (what !== 'retire') return;
    this.eras.things.push(tracked.filter((name) => name !== 'tier'));
    this.hasTier = false;
  }

  /** A table's rows as they stand, or stood at the end of a run. */
  standing(table, upTo = this.runs.at(-1)) {
    return this.rows.flatMap((row) => {
      const verdict = row.verdicts.findLast(({ run }) => this.runs.indexOf(run) <= this.runs.indexOf(upTo));
      if (row.file.table !== table || !verdict) return [];
      const values = { ...verdict.read, ...verdict.copied };
      if (this.modes[table].repairsKey && values.k < 0) values.k = -values.k;
      const start = (this.modes[table].dated && values.at) || row.file.arrivedAt;
      return [{ ...verdict, row, file: row.file, line: row.line, values, key: values.k, start }];
    });
  }

  valid(table, upTo = undefined) {
    return this.standing(table, upTo).filter(({ status }) => status === 'valid');
  }

  stored(table, upTo = undefined) {
    const [options, rows] = [this.modes[table], this.valid(table, upTo)];
    if (options.mode === 'append') return rows;
    if (options.mode === 'history')
      return groupBy(rows, (row) => row.key).flatMap((own) => versionsOf(own, this.eras[table]));
    return options.position ? grouped(rows, options, this.standing(table, upTo)) : merged(rows, options);
  }

  /** In a merge, a valid row of a later file makes a rejected or held row with its key obsolete. */
  open(table) {
    const { mode, latest, position } = this.modes[table];
    const closes = (newer, row) =>
      newer.key === row.key &&
      (row.key !== null || row.values.qty !== 'x') &&
      newer.file.place > row.file.place &&
      (!latest || compare(newer.values.seq, row.values.seq) >= 0);
    const valid = mode === 'merge' && !(latest && position) ? this.valid(table) : [];
    return this.standing(table).filter((row) => row.status !== 'valid' && !valid.some((newer) => closes(newer, row)));
  }

  lookUp(shop, upTo = undefined) {
    const found = this.stored('shops', upTo).find(({ key, end = null }) => key === shop && end === null);
    return found && { region: found.values.region };
  }

  judge(table, read) {
    if (table === 'shops') return { status: 'valid' };
    const { mode, nullKeys } = this.modes.things;
    const reasons = [
      read.qty === 'x' && 'Invalid qty',
      read.k === null && mode !== 'append' && !nullKeys && 'Missing k',
      (read.qty === 0 || (this.isStrict && read.qty === 9)) && 'Bad qty',
    ].filter(Boolean);
    if (reasons.length > 0) return { status: 'rejected', reasons };
    const copied = read.shop === null ? { region: null } : this.lookUp(read.shop);
    if (!copied) return { status: 'held', reasons: ['Unknown shop'] };
    return read.qty === 7
      ? { status: 'rejected', reasons: ['Cannot compute share'], isPoison: true }
      : { status: 'valid', copied };
  }

  record(row, read, position) {
    const { table } = row.file;
    const verdict = {
      ...this.judge(table, read),
      read,
      position,
      run: this.runs.at(-1),
      era: this.eras[table].length - 1,
    };
    row.verdicts.push(verdict);
    return verdict;
  }

  /** Law 7: the load that makes a file needless. */
  repeatOf({ table, name, content, force }) {
    const came = this.arrivals.filter((file) => file.table === table).sort((left, right) => left.place - right.place);
    const loaded = came.findLast((file) => file.content === content && !file.skippedFor);
    const namesake = came.findLast((file) => file.name === name);
    if (force) return undefined;
    if (namesake?.content === content) return { of: namesake.skippedFor ?? namesake, isVeryFile: true };
    const newest = came.findLast((file) => file.name.replace(/[0-9]/g, '') === name.replace(/[0-9]/g, ''));
    const isReplaced =
      this.modes[table].mode !== 'append' && newest && newest.content !== content && newest.place > loaded?.place;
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
      return this.record(origin, read, position);
    });
  }

  /** Takes one file, and says what becomes of it. */
  load(file) {
    const run = this.runs.at(-1);
    const repeat = this.repeatOf(file);
    if (repeat) {
      if (!repeat.isVeryFile) this.arrivals.push({ ...file, run, skippedFor: repeat.of });
      return { status: 'SKIPPED' };
    }
    const { table, rows, resent } = file;
    if (resent?.some(({ origin }) => origin.verdicts.length === 0)) return { status: 'FAILED' };
    if (rows?.some((read) => this.judge(table, read).isPoison)) return { status: 'FAILED' };
    this.arrivals.push({ ...file, run });
    const verdicts = resent
      ? this.resend(resent)
      : rows.map((read, index) => {
          const row = { file, line: index + 2, verdicts: [] };
          this.rows.push(row);
          return this.record(row, read, rows.slice(0, index + 1).filter(({ k }) => k === read.k).length);
        });
    const count = (status) => verdicts.filter((verdict) => verdict.status === status).length;
    return { status: 'COMPLETED', read: (resent ?? rows).length, rejected: count('rejected'), held: count('held') };
  }

  /** `retry` is `held` or `all` if the run tries open rows again. Gives what becomes of each file, and of the table's rows. */
  run(id, files, retry) {
    this.runs.push(id);
    const outcomes = new Map();
    for (const file of files.filter(({ table }) => table === 'shops')) outcomes.set(file, this.load(file));
    const [before, waiting] = [this.stored('things'), this.open('things')];
    for (const file of files.filter(({ table }) => table === 'things')) outcomes.set(file, this.load(file));
    for (const { row, read, position, status, reasons } of retry ? waiting : []) {
      const verdict = this.judge('things', read);
      const isNew = verdict.status !== status || String(verdict.reasons) !== String(reasons);
      if (isNew && (retry === 'all' || status === 'held') && row.verdicts.at(-1).run !== id)
        this.record(row, read, position);
    }
    return { outcomes, changes: this.changesSince(before) };
  }

  /** A history's counts depend on which row is credited with a version, so only the others are worked out. */
  changesSince(before) {
    const { mode, position } = this.modes.things;
    if (mode === 'history') return undefined;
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
    const faults = this.rows
      .filter(({ verdicts }) => verdicts.slice(0, -1).some(({ run }) => run === id))
      .map(({ file, line }) => `a later run has tried ${file.name} line ${line} again`);
    for (const row of this.rows) row.verdicts = row.verdicts.filter(({ run }) => run !== id);
    this.arrivals = this.arrivals.filter(({ run, skippedFor }) => run !== id && skippedFor?.run !== id);
    for (const { read, copied, run, file, line } of this.valid('things')) {
      if (read.shop !== null && this.lookUp(read.shop, run)?.region !== copied.region)
        faults.push(`${file.name} line ${line} has looked up a row of it`);
    }
    return faults;
  }

  /** Held rows that could load. There must be none once the runs have ended. */
  overdue() {
    return this.open('things').filter(
      ({ status, read }) => status === 'held' && this.judge('things', read).status !== 'held',
    );
  }
}
