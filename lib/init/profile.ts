import { createReadStream } from 'node:fs';
import { withScratchWorkspace, type Workspace } from '../intake/engine.js';
import type { Field, Sketch } from '../intake/format.js';
import { NATIVE, type DecimalMark } from '../intake/numbers.js';
import { openUnder } from '../intake/open-reader.js';
import { ReadError } from '../intake/read-error.js';
import { isValueLike } from '../intake/spelling.js';
import { GUESSED_ENCODING } from '../intake/text/guess-encoding.js';
import { totalsLabel } from '../intake/totals.js';
import { saveUpload } from '../intake/upload.js';
import type { InputColumn } from '../model/plan.js';
import type { ReadOptions } from '../model/read-options.js';
import { nameColumns, type Heading } from './column-names.js';
import { likelyLayout } from './likely-header.js';

export interface Value {
  /** With the mark of a typed number, if it is one. */
  text: string;
  line: number;
  rows: number;
}

export interface ColumnProfile extends Heading, Pick<Field, 'type'> {
  values: Value[];
  /** Every row has a value, apart from notes. */
  isFull: boolean;
  /** A note stands in this column. */
  hasNotes: boolean;
  /** What the labels of several totals rows in it start with, such as `Total:`. */
  totalsPrefix?: string;
}

/** What one file holds. */
export interface Profile {
  path: string;
  format: string;
  /** How it was read. */
  found: ReadOptions;
  likelyMark: DecimalMark | undefined;
  columns: ColumnProfile[];
  /** Lines that have words in one cell and nothing else. */
  notes: number;
  doubts: string[];
}

const VALUES_PER_COLUMN = 20_000;

function headingsOf(sketch: Sketch, given: ReadOptions) {
  if ('fields' in sketch) {
    if (sketch.fields.length === 0) throw new ReadError('it has no records with keys to draft columns from.');
    return {
      headings: sketch.fields.flatMap(({ name, type, problem }, place) =>
        problem ? [] : { text: name.trim(), place, type },
      ),
      doubts: sketch.fields.flatMap(({ name, problem }) =>
        problem ? `The column "${name}" is left out: it ${problem}.` : [],
      ),
      asides: [],
    };
  }
  const json = sketch.rows.slice(0, 5).find(({ text = '' }) => /^\s*(\[\s*)?\{\s*"[^"]*"\s*:|^[[{]$/.test(text));
  if (json && sketch.options.separator)
    throw new ReadError(`line ${json.line} starts JSON, but what is above it is none. Take that out.`);
  const { header, width, asides, isUnsure } = likelyLayout(sketch.rows, given.header);
  const doubt = header
    ? `If line ${header.line} is a row and no header, draft again with --header false.`
    : 'If it has a header, draft again with --header LINE.';
  return {
    headings: Array.from({ length: width }, (_, place) => ({
      text: (header?.cells[place] ?? '').replace(NATIVE, '').trim(),
      place,
    })),
    header: header?.line ?? (false as const),
    doubts: isUnsure
      ? [`No column has numbers or dates, so the header is a guess. ${doubt}`]
      : !header && given.header === undefined
        ? [`Its first row is like the others, so it was taken to have no header. ${doubt}`]
        : [],
    asides,
  };
}

/** Each column's values: the first that differ, and one of each shape, so that a rare long one is not missed. */
async function valuesOf(workspace: Workspace, index: number): Promise<(Value & { isAside: boolean })[]> {
  const found = await workspace.run(`
    WITH found AS (SELECT value${index} AS text, min(line)::double AS line, count(*)::double AS rows, bool_and(is_aside) AS "isAside"
      FROM profiled WHERE text IS NOT NULL GROUP BY text)
    FROM ((FROM found ORDER BY line LIMIT ${VALUES_PER_COLUMN})
      UNION (SELECT DISTINCT ON (regexp_replace(text, '\\d', '0', 'g')) * FROM found ORDER BY line LIMIT ${VALUES_PER_COLUMN}))
    ORDER BY line`);
  return (await found.getRowObjectsJS()) as unknown as (Value & { isAside: boolean })[];
}

function totalsPrefixIn(asides: Value[]): string | undefined {
  const [first, second] = asides.flatMap(({ text }) => /^total:/i.exec(text) ?? []);
  return first === second ? first : undefined;
}

/** Fills the table `profiled`. Notes, totals and units are `is_aside`: their words do not make a column text. */
async function sortRows(workspace: Workspace, rows: string, width: number, asides: number[]): Promise<void> {
  const values = Array.from({ length: width }, (_, index) => `value${index}`);
  const texts = `[${values.join(', ')}]`;
  await workspace.run(`
    CREATE TEMP TABLE profiled AS
    WITH counted AS (SELECT *, list_count(${texts}) AS cells, ${totalsLabel(values.slice(0, 3))} IS NOT NULL AS is_labelled FROM ${rows} WHERE NOT skipped AND damage IS NULL),
      whole AS (SELECT quantile_disc(cells, 0.75) AS usual, count(*) AS rows, count_if(cells = 1) AS lone, count_if(is_labelled) AS labelled FROM counted),
      ending AS (SELECT max(line) AS last FROM counted, whole WHERE cells > greatest(1, usual / 4))
    SELECT line, ${values.join(', ')},
      CASE WHEN usual > 2 AND (line > last OR (cells = 1 AND lone * 5 <= rows))
        THEN regexp_matches(array_to_string(${texts}, ' '), '\\pL') AND (cells = 1 OR len(list_filter(${texts}, lambda text: regexp_matches(text, '^[^A-Za-z]*\\d[^A-Za-z]*$'))) = 0)
        ELSE false END AS is_note,
      is_note OR (is_labelled AND labelled <= greatest(5, rows / 5)) OR line IN (${[0, ...asides].join(', ')}) AS is_aside
    FROM counted, whole, ending`);
}

/** Reads a file as text, through the same readers as a load. */
export function profileOf(source: string, given: ReadOptions): Promise<Profile> {
  return withScratchWorkspace(async (workspace) => {
    const { path, packing } = await saveUpload(workspace, createReadStream(source), given);
    const sketch = await openUnder({}, { workspace, path, options: given }).then(async ({ reader, file }) => ({
      ...(await reader.sketch()),
      said: file.remarks.sentences,
    }));
    const { headings, header, doubts, asides } = headingsOf(sketch, given);
    if (headings.length === 0) throw new ReadError(`it has no column that can be read. ${doubts.join(' ')}`);
    const found = { ...sketch.options, ...(header !== undefined && { header }), ...given };

    const input = nameColumns(headings).map(({ name, alias }): InputColumn => {
      return {
        name,
        aliases: alias === undefined ? [] : [alias],
        type: { kind: 'text' },
        description: '',
        optional: false,
        unreadableAsNull: false,
      };
    });
    const { reader } = await openUnder({}, { workspace, path, options: found, keepsMarks: true });
    const split = await reader.split(input);
    await sortRows(workspace, await split.fill('dot'), input.length, asides);
    const figures = input.map(
      (_, index) =>
        `bool_and(value${index} IS NOT NULL) FILTER (NOT is_aside) AS full${index}, bool_or(value${index} IS NOT NULL AND is_note) AS notes${index}`,
    );
    const counts =
      (await workspace.first(`SELECT count_if(is_note) AS notes, ${figures.join(', ')} FROM profiled`)) ?? {};

    const columns: ColumnProfile[] = [];
    for (const [index, heading] of headings.entries()) {
      const all = 'type' in heading && heading.type ? [] : await valuesOf(workspace, index);
      const values = all.filter(({ text, isAside }) => !isAside || isValueLike(text));
      if (heading.text !== '' || all.length > 0)
        columns.push({
          ...heading,
          values,
          isFull: counts[`full${index}`] === 'true',
          hasNotes: counts[`notes${index}`] === 'true',
          totalsPrefix: totalsPrefixIn(all.filter(({ isAside }) => isAside)),
        });
    }
    return {
      path: source,
      format: split.reading.format ?? '',
      found: { sheet: packing.entry, ...found },
      likelyMark: split.likelyMark,
      columns,
      notes: Number(counts.notes ?? 0),
      doubts: [
        ...doubts,
        ...sketch.said
          .filter((sentence) => sentence.startsWith(GUESSED_ENCODING))
          .map((sentence) => sentence.replace(/ To settle it.*/, ' The draft keeps it.')),
      ],
    };
  });
}
