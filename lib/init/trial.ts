import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { withScratchWorkspace, type Workspace } from '../intake/engine.js';
import { quoted, ReadError } from '../intake/read-error.js';
import { readFile } from '../intake/read-file.js';
import { saveUpload } from '../intake/upload.js';
import { Column } from '../model/column.js';
import { append, compile, merge, pipeline, table, type Table } from '../model/index.js';
import { TOTALS_MARK, TOTALS_ROW, WHOLE_ROW } from '../model/names.js';
import type { TablePlan } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { identifier, literal } from '../sql/quote.js';
import type { TableDraft } from './draft.js';
import { mayBeKey } from './name-hints.js';
import type { Profile } from './profile.js';

/** What came of reading a file by a draft. */
export interface Trial {
  path: string;
  reading: Record<string, string>;
  rows: number;
  rejected: number;
  /** The first rejected row, and why. */
  firstRejected?: string;
  /** The columns that may be a key, and in which every row has a value of its own. */
  unique: string[];
  warnings: string[];
}

export const declared = (name: string, { columns, options, key, reject }: TableDraft): Table =>
  table(name, {
    input: Object.fromEntries(
      columns.map(({ name, type, alias, isOptional }) => [
        name,
        new Column({ type, aliases: alias === undefined ? [] : [alias], optional: isOptional }),
      ]),
    ),
    read: options,
    reject,
    write: key === undefined ? append() : merge({ key: [key] }),
  });

function reasonFor(unreadable: string): string {
  const texts = JSON.parse(unreadable) as Record<string, string>;
  const [name = '', text = ''] = Object.entries(texts)[0] ?? [];
  if (TOTALS_MARK in texts) return TOTALS_ROW;
  return name === WHOLE_ROW
    ? `${quoted(text)} does not have the table's cells`
    : `${quoted(text)} does not fit ${name}`;
}

async function outcome(workspace: Workspace, { columns, reject = {} }: TableDraft) {
  const rule = `CASE ${Object.entries(reject)
    .map(([reason, sql]) => `WHEN ${sql} THEN ${literal(reason)}`)
    .join(' ')} WHEN false THEN '' END`;
  const isRejected = `(row_unreadable IS NOT NULL OR ${rule} IS NOT NULL)`;
  const candidates = columns
    .filter(({ name, type }) => mayBeKey(name) && ['text', 'integer', 'bigint'].includes(type.kind))
    .map(({ name }) => name);
  const figures = candidates.map(
    (name, index) =>
      `, count(DISTINCT ${identifier(name)}) FILTER (NOT ${isRejected}) = count_if(NOT ${isRejected}) AS _unique${index}`,
  );
  const found =
    (await workspace.first(
      `SELECT count_if(${isRejected}) AS _rejected, min(source_line) FILTER (${isRejected}) AS _line,
       arg_min_null(row_unreadable, source_line) FILTER (${isRejected}) AS _unreadable,
       arg_min(${rule}, source_line) AS _rule ${figures.join('')} FROM typed`,
    )) ?? {};
  return {
    rejected: Number(found._rejected ?? 0),
    firstRejected:
      found._line && `line ${found._line}: ${found._unreadable ? reasonFor(found._unreadable) : found._rule}`,
    unique: candidates.filter((_, index) => found[`_unique${index}`] === 'true'),
  };
}

/** Reads a file as a load would. Gives the fault, if the file would fail. */
function tryFile(path: string, draft: TableDraft, options: ReadOptions): Promise<Trial | ReadError> {
  const plan = compile([pipeline('draft', { tables: [declared('draft', draft)] })]).pipelines[0]
    ?.tables[0] as TablePlan;
  return withScratchWorkspace(async (workspace) => {
    const upload = await saveUpload(workspace, createReadStream(path), options, plan);
    const { reading, rows, warnings } = await readFile(workspace, {
      table: plan,
      path: upload.path,
      options,
      fileId: 'draft',
      name: basename(path),
    });
    return {
      path,
      reading: { ...reading, ...upload.packing },
      rows,
      warnings: [...upload.warnings, ...warnings],
      ...(await outcome(workspace, draft)),
    };
  }).catch((error: unknown) => {
    if (error instanceof ReadError) return error;
    throw error;
  });
}

const isAsProfiled = (trial: Trial | ReadError | undefined, { found: { header, sheet } }: Profile): boolean =>
  trial !== undefined &&
  !(trial instanceof ReadError) &&
  (!header || trial.reading.header === `line ${header}`) &&
  (sheet === undefined || [trial.reading.sheet, trial.reading.entry].includes(sheet));

/**
 * Tries the files against a draft. The sheet and the header's line are only put in it if a load would not find them by
 * itself, since next month's file may have them elsewhere. `flags` are what each load will be given.
 */
export async function tryDraft(
  draft: TableDraft,
  profiles: Profile[],
  flags: ReadOptions,
): Promise<{ options: ReadOptions; trials: (Trial | ReadError)[] }> {
  const { sheet, header, separator } = profiles[0]?.found ?? {};
  let best: { options: ReadOptions; trials: (Trial | ReadError)[]; right: number } | undefined;
  const pins = [{}, { sheet }, { header }, { sheet, header, separator }].map((pin) => JSON.stringify(pin));
  for (const pin of new Set(pins)) {
    const options = { ...(JSON.parse(pin) as ReadOptions), ...draft.options };
    const trials: (Trial | ReadError)[] = [];
    for (const { path } of profiles) trials.push(await tryFile(path, { ...draft, options }, flags));
    const right = profiles.filter((profile, index) => isAsProfiled(trials[index], profile)).length;
    if (right > (best?.right ?? -1)) best = { options, trials, right };
    if (right === profiles.length) break;
  }
  return best ?? { options: draft.options, trials: [] };
}
