import { essenceOf } from '../../model/expression.js';
import { latestOf, tableId, timedLookups, type TablePlan } from '../../model/plan.js';
import { keepersOf } from '../follow.js';
import { renamedInputs } from './renames.js';

const snapshotOf = (table: TablePlan): string => {
  const times = 'startsAt' in table.write ? table.write.startsAt : [];
  const dated = table.columns.filter(({ name, isOfPath }) => isOfPath === true || times.includes(name));
  return JSON.stringify(
    table.snapshot && [
      table.snapshot.within.toSorted(),
      dated.map(({ name, isOfPath }) => [name, isOfPath]),
      times,
      latestOf(table)?.name,
    ],
  );
};

const timesOf = (table: TablePlan): string =>
  JSON.stringify(
    timedLookups(table).map(({ table, on, asOf, optional }) => [
      table,
      on.map(({ column, sql }) => [column, essenceOf(sql)]),
      essenceOf(asOf ?? ''),
      optional,
    ]),
  );

/** An input that rows need to be looked up again, and that the stored ones would no longer have. */
function lostInput(before: TablePlan, after: TablePlan): string | undefined {
  const continued = [
    ...after.input
      .filter(({ name }) => before.input.some((old) => old.name === name))
      .map((same) => [same, same] as const),
    ...renamedInputs(before, after),
  ];
  return continued.find(
    ([from, to]) => !keepersOf(after, to.name).some((name) => keepersOf(before, from.name).includes(name)),
  )?.[1].name;
}

/** `deleteWhen`, `snapshot`, `fromPath` and `optional` can be added to a stored table. These changes cannot be made. */
export function optionRefusals(before: TablePlan, after: TablePlan): string[] {
  if (before.write.mode !== after.write.mode) return [];
  const isReranked = latestOf(before)?.name !== latestOf(after)?.name;
  const lost = timedLookups(after).length > 0 && lostInput(before, after);
  const dropped = after.feed && before.feed?.from.find((name) => !after.feed?.from.includes(name));
  const refusals = [
    dropped && `its feed cannot lose the source ${dropped}, whose rows it has`,
    after.partial &&
      !before.partial &&
      'it cannot become partial, since its rows were not kept as they were read, and later ones are completed from those',
    before.deletes &&
      !after.deletes &&
      `deleteWhen cannot go, since a late row could bring a deleted key back (to delete no more, make it 'false')`,
    isReranked &&
      (before.deletes ?? before.partial ?? before.write.mode === 'history') &&
      'its latest cannot change, since the rows that it has were put in order without that',
    before.snapshot &&
      snapshotOf(before) !== snapshotOf(after) &&
      'its snapshot, and what it takes from the path or is dated by, cannot change, since earlier files were kept only as far as they differed',
    timesOf(before) !== timesOf(after) &&
      'a lookup with asOf cannot be added, changed or removed, since its stored rows were looked up in another way',
    timesOf(before) === timesOf(after) &&
      lost &&
      `${lost} must stay stored as it is, since asOf needs it to look the stored rows up again`,
  ];
  return refusals.flatMap((refusal) => (refusal ? `${tableId(after)}: ${refusal}.` : []));
}
