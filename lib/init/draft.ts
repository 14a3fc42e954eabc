import { NATIVE } from '../intake/numbers.js';
import { quoted } from '../intake/read-error.js';
import { listed } from '../intake/remarks.js';
import { bareText, isNullWord } from '../intake/spelling.js';
import type { ColumnType } from '../model/column.js';
import { MAX_COLUMNS } from '../model/compile-table.js';
import { headerForm, isIdName } from '../model/names.js';
import { nullsOf, SEPARATORS, type ReadOptions } from '../model/read-options.js';
import { identifier } from '../sql/quote.js';
import { nameColumns, snakeCase, type ColumnName } from './column-names.js';
import { gapSigns, provenMark, provenOrder, twoWayDates, type Named } from './conventions.js';
import { guessType } from './guess-type.js';
import { isTimeName } from './name-hints.js';
import type { ColumnProfile, Profile } from './profile.js';

export interface DraftColumn extends ColumnName {
  type: ColumnType;
  isOptional?: boolean;
}

/** A table's declaration, but for its names. */
export interface TableDraft {
  columns: DraftColumn[];
  options: ReadOptions;
  key?: string;
  /** By reason: SQL that is true for a line that is no row. */
  reject?: Record<string, string>;
}

/** The share of their columns that files must have in common to make one table. */
const ALIKE = 0.75;

const idsOf = ({ columns }: Profile): string[] =>
  columns.map(({ text, place }, index) => {
    const alike = columns.slice(0, index).filter((other) => headerForm(other.text) === headerForm(text));
    return text === '' ? `#${place}` : `${headerForm(text)}#${alike.length}`;
  });

function areAlike(left: Profile, right: Profile): boolean {
  const [own, other] = [idsOf(left), idsOf(right)];
  const shared = own.filter((id) => other.includes(id)).length;
  const [lacksHeader, otherLacks] = [left, right].map(({ found }) => found.header === false);
  if (lacksHeader || otherLacks)
    return (
      lacksHeader === otherLacks &&
      shared === own.length &&
      shared === other.length &&
      left.found.separator === right.found.separator
    );
  return shared >= (own.length + other.length - shared) * ALIKE;
}

export function groupAlike(profiles: Profile[]): Profile[][] {
  const groups: Profile[][] = [];
  for (const profile of profiles) {
    const group = groups.find(([first]) => first && areAlike(first, profile));
    if (group) group.push(profile);
    else groups.push([profile]);
  }
  return groups;
}

type Joined = ColumnProfile & ColumnName & { isOptional: boolean };

/** The columns of all the files, each with all its values. */
function joinedColumns(profiles: Profile[]): Joined[] {
  const byId = new Map<string, ColumnProfile[]>();
  for (const profile of profiles)
    for (const [index, id] of idsOf(profile).entries())
      byId.set(id, [...(byId.get(id) ?? []), profile.columns[index] as ColumnProfile]);
  const isJson = profiles.some(({ format }) => format.startsWith('JSON'));
  const columns = [...byId.values()].map((parts) => ({
    ...(parts[0] as ColumnProfile),
    type: parts.every(({ type }) => JSON.stringify(type) === JSON.stringify(parts[0]?.type))
      ? parts[0]?.type
      : { kind: 'text' as const },
    values: parts.flatMap(({ values }) => values),
    isFull: parts.length === profiles.length && parts.every(({ isFull }) => isFull),
    hasNotes: parts.some(({ hasNotes }) => hasNotes),
    // JSON leaves a key out where other formats leave a cell empty.
    isOptional: parts.length < profiles.length || (isJson && parts.some(({ isFull }) => !isFull)),
  }));
  const names = nameColumns(columns);
  const hasRequired = columns.slice(0, MAX_COLUMNS).some(({ isOptional }) => !isOptional);
  return columns.map((column, index) => ({
    ...column,
    ...(names[index] as ColumnName),
    isOptional: column.isOptional && (hasRequired || index > 0),
  }));
}

/** What all the files that have an option agree on. */
function agreed<Name extends keyof ReadOptions>(profiles: Profile[], name: Name): ReadOptions[Name] {
  const [value, other] = new Set(profiles.flatMap(({ found }) => (found[name] === undefined ? [] : [found[name]])));
  return other === undefined ? value : undefined;
}

/** What each file proves, unless they differ. Then each load settles it for itself. */
function provenByAll<Choice>(
  profiles: Profile[],
  columns: Joined[],
  prove: (columns: Named[]) => Choice | undefined,
): Choice[] {
  const named = (profile: Profile): Named[] =>
    nameColumns(profile.columns).map(({ name }, index) => ({ name, values: profile.columns[index]?.values ?? [] }));
  return [...new Set((profiles.length === 1 ? [columns] : profiles.map(named)).flatMap((some) => prove(some) ?? []))];
}

/** Columns that are all null in a note, and in no row: a few that never are, or else all that the notes leave empty. */
function witnessesIn(columns: Joined[], nulls: string[]): Joined[] {
  const empty = columns.filter(({ hasNotes }) => !hasNotes);
  const full = empty.filter(
    ({ isFull, values }) => isFull && !values.some(({ text }) => isNullWord(text) || nulls.includes(text)),
  );
  return full.length > 0 ? full.slice(0, 3) : empty;
}

function nameDoubts(all: Joined[]): string[] {
  const foreign = all.filter(({ text }) => /\p{L}/u.test(text) && snakeCase(text) === '');
  const unnamed = all.filter(({ text }) => text === '');
  return [
    foreign.length > 0 &&
      `Athena's names are of a to z, digits and underscores, so these columns are numbered: ${listed(foreign.map(({ text }) => text))}. Each keeps its header as an alias, so rename them as you like.`,
    unnamed.length > 0 &&
      unnamed.length < all.length &&
      `These columns have no header, and go by their place: ${listed(unnamed.map(({ name }) => name))}.`,
    all.length > MAX_COLUMNS &&
      `A table has at most ${MAX_COLUMNS} columns, so the last ${all.length - MAX_COLUMNS} are left out.`,
  ].filter((doubt) => doubt !== false);
}

/** Drafts one table for files that are alike. `twoWayDate` is set if they leave open whether the day or the month is first. */
export function draftTable(
  profiles: Profile[],
  given: ReadOptions,
): TableDraft & { doubts: string[]; twoWayDate?: string } {
  const all = joinedColumns(profiles);
  const gaps = given.nulls === undefined ? gapSigns(all) : [];
  const joined = all
    .slice(0, MAX_COLUMNS)
    .map((column) => ({ ...column, values: column.values.filter(({ text }) => !gaps.includes(text)) }));
  const [marks, orders] = [provenByAll(profiles, joined, provenMark), provenByAll(profiles, joined, provenOrder)];
  const doubts = [...new Set(profiles.flatMap((profile) => profile.doubts)), ...nameDoubts(all)];
  if (gaps.length > 0) doubts.push(`Signs that stand among numbers are read as null: ${listed(gaps)}.`);

  const columns = joined.map(({ name, alias, type: own, values, isOptional }): DraftColumn => {
    const mark = given.decimal ?? marks[0] ?? profiles[0]?.likelyMark;
    // JSON says itself that an id is text.
    const isText =
      isIdName(name) && profiles[0]?.format.startsWith('JSON') && values.some(({ text }) => !text.startsWith(NATIVE));
    const { type, because } =
      own || isText
        ? { type: own ?? { kind: 'text' as const }, because: undefined }
        : guessType(name, values, { mark, order: given.dates ?? orders[0] });
    if (because)
      doubts.push(
        `${name} is text, because ${quoted(bareText(because.value.text))} (line ${because.value.line}) ${because.fault}.`,
      );
    const unit =
      type.kind === 'bigint' &&
      isTimeName(name) &&
      Object.entries({ seconds: 10, milliseconds: 13 }).find(([, digits]) =>
        values.every(({ text }) => /^1/.test(bareText(text)) && bareText(text).length === digits),
      );
    if (unit && values.length > 0)
      doubts.push(`${name} may be a time. If so, declare it as timestamp().epoch('${unit[0]}').`);
    return { name, alias, type, isOptional };
  });

  const twoWay = joined
    .filter((_, index) => ['date', 'timestamp'].includes(columns[index]?.type.kind ?? ''))
    .flatMap(twoWayDates);
  const isOpen = given.dates === undefined && orders.length === 0 && twoWay.length > 0;
  const undotted = twoWay.find(({ text }) => !/^\d+\./.test(text));
  if (isOpen && !undotted)
    doubts.push(
      `No date shows the order. Dates with dots, such as ${quoted(twoWay[0]?.text ?? '')}, are read day first.`,
    );

  const separator = agreed(profiles, 'separator');
  const witnesses = witnessesIn(all.slice(0, MAX_COLUMNS), [...gaps, ...nullsOf(given)]);
  const hasNotes = profiles.some(({ notes }) => notes > 0) && witnesses.length > 0;
  const labels = joined.find(({ totalsPrefix }, index) => totalsPrefix && columns[index]?.type.kind === 'text');
  const options: ReadOptions = {
    encoding: agreed(profiles, 'encoding'),
    separator: SEPARATORS.has(separator ?? '') ? undefined : separator,
    header: profiles[0]?.found.header === false ? false : undefined,
    records: agreed(profiles, 'records'),
    dates: orders.length === 1 ? orders[0] : isOpen && !undotted ? 'dmy' : undefined,
    decimal: marks.length === 1 ? marks[0] : undefined,
    nulls: gaps.length > 0 ? gaps : undefined,
    ...given,
  };
  return {
    columns,
    options: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
    reject: {
      ...(hasNotes && {
        'A note, not a row': witnesses.map(({ name }) => `${identifier(name)} IS NULL`).join(' AND '),
      }),
      ...(labels && { 'Labelled as a total': `${identifier(labels.name)} LIKE '${labels.totalsPrefix}%'` }),
    },
    doubts,
    twoWayDate: isOpen ? undotted?.text : undefined,
  };
}
