import assert from 'node:assert/strict';
import { objectsOf, resultOf } from '../../lib/client/read-rows.js';
import { readingStatement } from '../../lib/client/reading-statement.js';
import { rejectedRows } from '../../lib/client/rejected-rows.js';
import { findTable } from '../../lib/model/plan.js';
import { takesVersion } from './declarations.js';

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
export const assertSameRows = (actual, expected, what) =>
  assert.deepEqual({ [what]: sorted(actual) }, { [what]: sorted(expected) });

/** A row of a feed that can fan out has more after its file's id. */
export const fileIn = (id) => id.split('/')[0];

export async function collect(pages) {
  const rows = [];
  for await (const page of pages) rows.push(...objectsOf(page));
  return rows;
}

/** Everything that a user can see. */
export async function readTables(services) {
  const tables = { open: await collect(rejectedRows(services, findTable(services.plan, 'laws.things'))) };
  for (const name of ['shops', 'things', 'things_quarantine', 'totals'])
    tables[name] = await collect(resultOf(services, readingStatement(`SELECT * FROM laws.${name}`, services.plan)));
  return tables;
}

const COLUMNS = {
  shops: ['k', 'at', 'region'],
  things: ['k', 'shop', 'at', 'seq', 'colour', 'note', 'qty', 'extra', 'region'],
};
const moment = (time) =>
  (time === null ? '9999-12-31' : time)
    .replace('T', ' ')
    .replace('Z', '')
    .padEnd(26, ' 00:00:00.000000'.slice(time?.length > 10 ? -3 : 0));

function compareTable(model, table, stored) {
  const { mode, position, snapshot } = model.modes[table];
  const keepsSource = mode === 'append' && !snapshot;
  const columns = [...COLUMNS[table], ...(table === 'things' && model.hasTier ? ['tier'] : [])];
  const valuesOf = (row) => columns.map((name) => row[name] ?? null);
  const actual = stored.map((row) => [
    ...valuesOf(row),
    position && row.pos,
    mode === 'history' && [row.effective_start_date, row.effective_end_date, row.is_current],
    keepsSource && [row.source_file, row.source_line],
  ]);
  const expected = model
    .stored(table)
    .map((row) => [
      ...valuesOf(row.values),
      position && row.position,
      mode === 'history' && [moment(row.start), moment(row.end), row.end === null],
      keepsSource && [row.file.name, row.line],
    ]);
  assertSameRows(actual, expected, table);

  // Which of two equal rows is named depends on which was counted as a duplicate, but it must be one with that key.
  const valid = model.valid(table);
  for (const { k, file_id, source_file, source_line, region, label } of stored) {
    assert.equal(label, table === 'things' ? (region?.toUpperCase() ?? null) : undefined);
    const source = valid.find(
      // The line of a row that a snapshot only repeated is not kept.
      ({ file, line, values }) =>
        file.id === fileIn(file_id) &&
        file.name === source_file &&
        (source_line === null ? values.k === k : line === source_line),
    );
    assert.equal(
      source?.values.k,
      k,
      `${table} names ${source_file} line ${source_line} as the source of a row with the key ${k}`,
    );
  }
}

export function compareTables(model, tables) {
  for (const table of ['shops', 'things']) compareTable(model, table, tables[table]);
  const reasonsOf = (reasons) => reasons.map((reason) => reason.replace('amount', 'qty')).sort();
  assertSameRows(
    tables.open.map(({ file, line, status, reasons, k, qty, amount }) => [
      file.replace(/ \[.*/, ''),
      line,
      status,
      reasonsOf(reasons),
      k,
      qty ?? amount,
    ]),
    model
      .open('things')
      .map(({ file, line, status, reasons, read }) => [file.name, line, status, reasonsOf(reasons), read.k, read.qty]),
    'open rows',
  );
  assert.deepEqual(
    model.overdue().map(({ file, line }) => `${file.name} line ${line} is on the wrong side of the quarantine`),
    [],
  );
  const shops = model.stored('things').map(({ values }) => values.shop);
  assertSameRows(
    tables.totals.map(({ shop, things }) => [shop, things]),
    [...new Set(shops)].map((shop) => [shop, shops.filter((other) => other === shop).length]),
    'totals',
  );
}

/** Law 4, for the numbers that are given out. */
export class Numbers {
  /** By name and number: the key that it was given to. */
  owners = new Map();
  highest = {};

  constructor(private modes) {}

  check(before, after, isUndo) {
    for (const [table, entity] of [
      ['shops', 'shop'],
      ['things', 'thing'],
    ]) {
      const { mode, deletes, snapshot, asOf } = this.modes[table];
      if (mode === 'history')
        this.checkHistory(
          this.keyed(table, before),
          this.keyed(table, after),
          `${entity}_id`,
          `${entity}_key`,
          isUndo,
          deletes || snapshot || asOf,
        );
    }
    const { asOf, optional } = this.modes.things;
    for (const { shop, at, shop_id: id } of takesVersion(this.modes) ? after.things : []) {
      const versions = after.shops.filter(({ k }) => k === shop);
      const inForce = versions.filter(
        (version) =>
          at !== null && version.effective_start_date <= moment(at) && moment(at) < version.effective_end_date,
      );
      const allowed = (asOf ? inForce : versions).map((version) => version.shop_id);
      // All versions of its shop may have gone, before others came.
      const mayBeNull = allowed.length === 0 || (!asOf && (optional || this.modes.shops.deletes));
      assert.ok(id === null ? mayBeNull : allowed.includes(id), `a thing holds the version ${id}`);
    }
  }

  keyed(table, tables) {
    return tables[table].map((row) => (this.modes[table].wideKey ? { ...row, k: `${row.k} ${row.colour}` } : row));
  }

  checkHistory(before, after, id, entity, isUndo, canEnd) {
    assert.equal(new Set(after.map((row) => row[id])).size, after.length, `two versions share a ${id}`);
    for (const name of [id, entity]) {
      for (const { [name]: number, k } of after) {
        // A key keeps its number even while it has no version.
        const isBack = name === entity && canEnd;
        if (!this.owners.has(name + number)) this.owners.set(name + number, k);
        assert.equal(this.owners.get(name + number), k, `${name} ${number} has gone to a second key`);
        const isKnown = isUndo || isBack || before.some((row) => row[name] === number);
        assert.ok(isKnown || number > (this.highest[name] ?? 0), `${name} ${number} has been given out again`);
        // An undo may take a key away, and then release a row of it that a later run would have released.
        const rows = isUndo && number > (this.highest[name] ?? 0) ? after : [...before, ...after];
        assert.ok(name === id || rows.every((row) => row.k !== k || row[name] === number), `${k} has two ${name}s`);
      }
      this.highest[name] = Math.max(this.highest[name] ?? 0, ...after.map((row) => row[name]));
    }
  }

  /** After a single run: a version that is still there has its id, or the older one of a version that it has taken in. */
  checkKept(before, after) {
    for (const [table, id] of [
      ['shops', 'shop_id'],
      ['things', 'thing_id'],
    ]) {
      for (const version of this.modes[table].mode === 'history' ? this.keyed(table, after) : []) {
        const { k, effective_start_date: start, effective_end_date: end } = version;
        const within = this.keyed(table, before).filter(
          (row) => row.k === k && row.effective_start_date >= start && row.effective_start_date < end,
        );
        if (within.length > 0)
          assert.equal(version[id], Math.min(...within.map((row) => row[id])), `the ${id} of ${k} at ${start}`);
      }
    }
  }
}
