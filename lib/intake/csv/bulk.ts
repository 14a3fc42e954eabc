import type { InputColumn } from '../../model/plan.js';
import { literal, literals } from '../../sql/quote.js';
import { fillCells, NO_DAMAGE, trimmed } from '../cells.js';
import type { Workspace } from '../engine.js';
import { headerNames } from '../header.js';
import type { DecimalMark } from '../numbers.js';
import { namedWidth } from '../rows.js';
import { readCsv } from '../spool.js';
import type { TextFile } from '../text/encoding.js';
import { blocksOf, count, surveyLines } from '../text/survey.js';
import { bodyOptions, type CsvLayout } from './layout.js';

/** A row that may be a header in another spelling or order. Testing one column is enough, and a typed one is cheap. */
function mayBeHeader(input: InputColumn[], { header }: CsvLayout): string {
  const { positions } = header;
  const present = input
    .map((column, index) => ({ ...column, index }))
    .filter(({ index }) => positions[index] !== undefined);
  const { type, index = 0 } = present.find(({ type }) => type.kind !== 'text') ?? present[0] ?? {};
  const isName = `regexp_replace(lower(strip_accents(c${positions[index]})), '[^\\pL\\pN]', '', 'g') IN (${literals(headerNames(header, input))})`;
  return type?.kind === 'text' ? isName : `CASE WHEN value${index} IS NULL THEN ${isName} END`;
}

/** DuckDB drops empty cells past the last column without a word, so the lines that end in one are counted here. */
async function linesEndingEmpty(path: string, lineEnd: string, { separator, start }: CsvLayout): Promise<number> {
  let found = 0;
  for await (const block of blocksOf(path, start)) {
    found +=
      count(block, separator + (lineEnd === 'CRLF' ? '\r\n' : '\n')) + Number(block.at(-1) === separator.charCodeAt(0));
  }
  return found;
}

/**
 * Has DuckDB split the file, with no JavaScript per row. DuckDB gives no line numbers and passes over empty lines, so
 * the result is used only if its rows add up to the file's lines. Returns the rows with their `line`, or nothing.
 */
export async function fillCellsInBulk(
  workspace: Workspace,
  input: InputColumn[],
  file: TextFile,
  layout: CsvLayout,
  mark: DecimalMark,
): Promise<string | undefined> {
  const { header, firstLine, usualCells, maxCells } = layout;
  const { lines, lineEnd, hasInnerBom } = await surveyLines(file.path);
  if (lineEnd === 'mixed' || hasInnerBom || lines < firstLine) return undefined;
  const cells = Array.from({ length: usualCells }, (_, index) => `c${index}`);
  const width = namedWidth(header);
  const joined = `concat(${cells.join(', ')})`;
  const isHeader = header.cells
    .slice(0, width)
    .map((name, index) => `coalesce(c${index}, '') = ${literal(name)}`)
    .join(' AND ');
  const isBlank = [
    ...header.positions.map((_, index) => `value${index} IS NULL`),
    ...cells.map((cell) => `${trimmed(cell)} IS NULL`),
  ];
  // What DuckDB reads in its own way, and is left to the other path.
  const irregular = [
    `(${mayBeHeader(input, layout)} AND NOT (${isHeader}))`,
    ...cells.slice(width).map((cell) => `${trimmed(cell)} IS NOT NULL`),
    ...(file.hasQuotes ? cells.map((cell) => `(starts_with(${cell}, ' ') AND starts_with(ltrim(${cell}), '"'))`) : []),
  ];
  try {
    await fillCells(workspace, input, mark, {
      from: readCsv(
        file.path,
        cells.map(() => 'varchar'),
        bodyOptions(layout),
      ),
      cells: header.positions.map((position) => (position === undefined ? 'NULL::varchar' : `c${position}`)),
      carry: [
        `${file.hasQuotes ? `(strlen(${joined}) - strlen(replace(${joined}, chr(10), '')))::integer` : '0'} AS breaks`,
        `${irregular.join(' OR ')} AS irregular`,
        `${cells.at(-1)} IS NULL AS ends_empty`,
      ],
      skipped: `CASE WHEN ${isBlank.join(' AND ')} THEN true WHEN ${isHeader} THEN true END`,
      damage: NO_DAMAGE,
    });
  } catch (error) {
    if (/CSV/.test((error as Error).message)) return undefined;
    throw error;
  }

  const found = await workspace.first(
    'SELECT count(*) AS rows, sum(breaks) AS breaks, bool_or(irregular) AS irregular, count_if(ends_empty) AS ends_empty FROM cells',
  );
  const breaks = Number(found?.breaks ?? 0);
  if (found?.irregular === 'true' || firstLine - 1 + Number(found?.rows) + breaks !== lines) return undefined;
  if (Number.isFinite(maxCells) && (await linesEndingEmpty(file.path, lineEnd, layout)) > Number(found?.ends_empty))
    return undefined;
  if (breaks === 0) return `(SELECT *, ${firstLine} + rowid AS line FROM cells)`;
  const earlierBreaks = 'sum(breaks) OVER (ORDER BY rowid ROWS UNBOUNDED PRECEDING) - breaks';
  await workspace.run(
    `CREATE OR REPLACE TEMP TABLE lines AS SELECT rowid AS id, (${firstLine} + rowid + ${earlierBreaks})::bigint AS line FROM cells`,
  );
  return '(SELECT cells.*, line FROM cells JOIN lines ON lines.id = cells.rowid)';
}
