import { derivesFrom } from './compile-derived.js';
import type { FileTableOptions, HistoryMode, MergeMode } from './declare.js';
import { columnsIn } from './expression.js';
import type { Findings } from './findings.js';
import type { HistoryPlan, KeyColumn, MergePlan, StoredColumn, WritePlan } from './plan.js';

export function compileWrite(options: FileTableOptions, columns: StoredColumn[], findings: Findings): WritePlan {
  const { write } = options;
  switch (write.mode) {
    case 'append':
      return { mode: 'append' };
    case 'merge':
      return compileMerge(write, options, columns, findings);
    case 'history':
      return compileHistory(write, options, columns, findings);
  }
}

function compileHistory(
  write: HistoryMode,
  options: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): HistoryPlan {
  const { entity, startsAt = [], untracked = [] } = write;
  const times = startsAt.flatMap((source) => storedInput('startsAt', source, options, columns, findings) ?? []);
  for (const { source, type } of times) {
    if (type.kind !== 'date' && type.kind !== 'timestamp')
      findings.error(`startsAt uses "${source}", which is not a date or timestamp`);
  }
  findings.checkKnown('untracked', untracked, Object.keys(options.input));
  const [versionId, entityKey] = [`${entity}_id`, `${entity}_key`];
  findings.checkColumnName(versionId);
  const passing = [...startsAt, ...untracked];
  const passesThrough = ({ source }: StoredColumn): boolean =>
    passing.includes(source) ||
    derivesFrom(options, source, (sql) => columnsIn(sql).some((name) => passing.includes(name)));
  return {
    mode: 'history',
    key: compileKey(write.key, options, columns, findings),
    versionId,
    entityKey,
    startsAt: times.map(({ name }) => name),
    untracked: columns.filter(passesThrough).map(({ name }) => name),
  };
}

function compileMerge(
  write: MergeMode,
  options: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): MergePlan {
  const key = compileKey(write.key, options, columns, findings);
  const { position } = write;
  if (position !== undefined) {
    findings.checkColumnName(position);
    key.push({ name: position, source: position, type: { kind: 'integer' }, nullable: false });
    if (Object.values(options.repair ?? {}).some(({ column }) => write.key.includes(column))) {
      findings.error('positions are counted before repairs, so a key with a position cannot be repaired');
    }
  }
  const latest =
    write.latest === undefined ? undefined : storedInput('latest', write.latest, options, columns, findings);
  return { mode: 'merge', key, latest: latest?.name, position };
}

function compileKey(
  names: string[],
  options: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): KeyColumn[] {
  if (names.length === 0) findings.error(`${options.write.mode} needs a key of at least one column`);
  findings.checkUnique('key column', names);
  return names.flatMap((source) => {
    const stored = storedInput('the key', source, options, columns, findings);
    const nullable = options.input[source]?.options.nulls === 'allow';
    return stored ? [{ name: stored.name, source, type: stored.type, nullable }] : [];
  });
}

function storedInput(
  place: string,
  source: string,
  { input, derive = {} }: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): StoredColumn | undefined {
  findings.checkKnown(place, [source], Object.keys(input));
  if (!Object.hasOwn(input, source)) return undefined;
  const stored = columns.find((column) => column.source === source);
  if (Object.hasOwn(derive, source))
    findings.error(`${place} uses "${source}", which derive replaces; use a repair instead`);
  else if (!stored) findings.error(`${place} uses "${source}", which is not stored`);
  return stored;
}
