import { basename, dirname, resolve } from 'node:path';
import { quoted, ReadError } from '../intake/read-error.js';
import type { ReadOptions } from '../model/read-options.js';
import { snakeCase } from './column-names.js';
import { draftTable, type TableDraft } from './draft.js';
import type { Profile } from './profile.js';
import { tryDraft, type Trial } from './trial.js';

/** A drafted table, with what its files have shown. */
export interface Proposal extends TableDraft {
  trials: Trial[];
  /** Files that are like the others, but would fail. */
  failures: { path: string; message: string }[];
  /** A column that is unique, in files too small to rely on that. */
  likelyKey?: string;
  /** Its loads have to be told the order of the dates. */
  needsOrder: boolean;
  doubts: string[];
}

export const ROWS_TO_TRUST_A_KEY = 20;

const stemOf = (path: string): string =>
  snakeCase(basename(path).replace(/\..*/, '')).replace(/^[\d_]+|(_\d+|_quarantine)+$/g, '');

/** The words that the files' names start with, or else their folder's name. */
export function tableNameFor(paths: string[]): string {
  const [first = '', ...others] = paths.map(stemOf);
  if (others.length === 0) return first || 'records';
  const words = (stem: string): string[] => stem.split('_').map((word) => word.replace(/\d+$/, ''));
  const differs = words(first).findIndex((word, index) => others.some((other) => words(other)[index] !== word));
  const shared = words(first)
    .slice(0, differs < 0 ? undefined : differs)
    .filter(Boolean)
    .join('_');
  const folder = dirname(paths[0] ?? '');
  return shared || (folder !== '.' && stemOf(resolve(folder))) || first || 'records';
}

/** Drafts a table for files that are alike, and tries each against it. */
export async function propose(profiles: Profile[], given: ReadOptions): Promise<Proposal> {
  const { doubts, twoWayDate, ...draft } = draftTable(profiles, given);
  const { options, trials: outcomes } = await tryDraft(
    draft,
    profiles,
    twoWayDate === undefined ? {} : { dates: 'dmy' },
  );
  const trials = outcomes.filter((trial): trial is Trial => !(trial instanceof ReadError));
  const unique = (trials[0]?.unique ?? []).filter((name) =>
    trials.every((trial) => trial.rows === 0 || trial.unique.includes(name)),
  );
  const likelyKey = unique.find((name) => name === 'id') ?? unique[0];
  const isTrusted = trials.some(({ rows, rejected }) => rows - rejected >= ROWS_TO_TRUST_A_KEY);
  if (twoWayDate !== undefined)
    doubts.push(
      `No date shows whether the day or the month is first, as in ${quoted(twoWayDate)}. Add dates: 'dmy' or 'mdy' to the table's read options, or give --dates.`,
    );
  return {
    ...draft,
    options,
    ...(isTrusted ? { key: likelyKey } : { likelyKey }),
    trials,
    failures: outcomes.flatMap((trial, index) =>
      trial instanceof ReadError ? { path: profiles[index]?.path ?? '', message: trial.message } : [],
    ),
    needsOrder: twoWayDate !== undefined,
    doubts,
  };
}
