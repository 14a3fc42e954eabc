import { placingColumn, placingNames } from './compile-changes.js';
import { derivesFrom } from './compile-derived.js';
import type { FileTableOptions, HistoryMode, MergeMode } from './declare.js';
import { columnsIn } from './expression.js';
import type { Findings } from './findings.js';
import { withSources } from './inline.js';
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
  const times = startsAt.flatMap((source) => placingColumn('startsAt', source, options, columns, findings) ?? []);
  for (const { source, type } of times) {
    if (type.kind !== 'date' && type.kind !== 'timestamp')
      findings.error(`startsAt uses "${source}", which is not a date or timestamp`);
  }
  if (write.snapshot && times[0]?.isOfPath && times.some(({ isOfPath }) => !isOfPath))
    findings.error(
      'a snapshot that is dated by its path has one time for all its rows, so startsAt can have no other column',
    );
  findings.checkKnown('untracked', untracked, [...Object.keys(options.input), ...Object.keys(options.derive ?? {})]);
  const [versionId, entityKey] = [`${entity}_id`, `${entity}_key`];
  findings.checkColumnName(versionId);
  const latest = compileLatest(write, options, columns, findings);
  const passing = [...startsAt, ...untracked, ...(write.latest === undefined ? [] : [write.latest])];
  // An epoch says as little about the thing as the time that is derived from it.
  const timing = withSources(options, placingNames(options).slice(write.key.length));
  const passesThrough = ({ source, keeps }: StoredColumn): boolean =>
    keeps !== undefined ||
    passing.includes(source) ||
    timing.includes(source) ||
    derivesFrom(options, source, (sql) => columnsIn(sql).some((name) => passing.includes(name)));
  return {
    mode: 'history',
    key: compileKey(write.key, options, columns, findings),
    versionId,
    entityKey,
    startsAt: times.map(({ name }) => name),
    latest,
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
    if (write.key.some((name) => Object.hasOwn(options.derive ?? {}, name)))
      findings.error('positions are counted as a file is read, so a key with a position cannot be derived');
  }
  return { mode: 'merge', key, latest: compileLatest(write, options, columns, findings), position };
}

function compileLatest(
  { latest }: MergeMode | HistoryMode,
  options: FileTableOptions,
  columns: StoredColumn[],
  findings: Findings,
): string | undefined {
  return latest === undefined ? undefined : placingColumn('latest', latest, options, columns, findings)?.name;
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
    const stored = placingColumn('the key', source, options, columns, findings);
    const nullable =
      (stored?.inlined === undefined ? options.input : options.derive)?.[source]?.options.nulls === 'allow';
    return stored ? [{ name: stored.name, source, type: stored.type, nullable }] : [];
  });
}
