import { posix } from 'node:path';
import { MAX_COLUMNS } from '../limits.js';
import { ReadError } from '../read-error.js';
import type { RawRow } from '../rows.js';
import type { Zip } from '../zip.js';
import { columnOf, mergesIn, withMerges, type Merge } from './merges.js';
import { builtInFormat, isDateFormat, numberText, type CellStyle } from './numbers.js';
import type { SharedStrings } from './shared-strings.js';
import { readXml, streamXml, type XmlHandlers } from './xml.js';

export interface Sheet {
  name: string;
  part: string;
  isHidden: boolean;
}

/** Stands for a formula that was saved without its result. */
export const NOT_CALCULATED = '\uf8fdformula';

const MAIN = 'xl/workbook.xml';
const MAX_ROWS = 2 ** 24;

/** Gathers the runs of a rich text, without its pronunciation guide. */
function textRuns(container: string, onText: (text: string) => void): Required<XmlHandlers> {
  let [runs, isGuide] = ['', false];
  return {
    open(name) {
      if (name === container) runs = '';
      if (name === 'rPh') isGuide = true;
    },
    close(name, text) {
      if (name === 'rPh') isGuide = false;
      if (name === 't' && !isGuide) runs += text;
      if (name === container)
        onText(runs.replace(/_x([0-9A-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16))));
    },
  };
}

export class Workbook {
  readonly sheets: Sheet[] = [];
  private readonly styles: CellStyle[] = [];
  private readonly merges = new Map<string, Merge[]>();
  from1904 = false;

  constructor(
    private readonly archive: Zip,
    private readonly strings: SharedStrings,
  ) {}

  /** Reads all that the sheets refer to. */
  async prepare(): Promise<void> {
    const { archive, strings } = this;
    if (!archive.has(MAIN))
      throw new ReadError(
        'this is a zip archive, but neither an .xlsx workbook nor one of plain files. Save it as .xlsx or CSV.',
      );
    const parts: { id?: string; kind?: string; part: string }[] = [];
    await readXml(archive.bytes('xl/_rels/workbook.xml.rels'), {
      open: (_, { Id, Type, Target = '' }) =>
        parts.push({ id: Id, kind: Type?.split('/').at(-1), part: posix.resolve('/xl', Target).slice(1) }),
    });
    await readXml(archive.bytes(MAIN), {
      open: (name, attributes) => {
        if (name === 'workbookPr') this.from1904 ||= ['1', 'true'].includes(attributes.date1904 ?? '');
        const reference = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
        const part = parts.find(({ id, kind }) => id === reference && kind === 'worksheet')?.part;
        if (name === 'sheet' && part)
          this.sheets.push({ name: attributes.name ?? '', part, isHidden: /hidden/i.test(attributes.state ?? '') });
      },
    });
    const partOf = (wanted: string, usual: string): string[] =>
      [parts.find(({ kind }) => kind === wanted)?.part ?? usual].filter((part) => archive.has(part));
    for (const part of partOf('styles', 'xl/styles.xml')) await readXml(archive.bytes(part), this.styleHandlers());
    for (const part of partOf('sharedStrings', 'xl/sharedStrings.xml'))
      await readXml(
        archive.bytes(part),
        textRuns('si', (text) => strings.add(text)),
      );
  }

  /** `onFill` hears of each cell that takes its value from a merged cell above it. */
  async *rows({ part }: Sheet, onFill: (line: number) => void = () => {}): AsyncGenerator<RawRow> {
    const merges = this.merges.get(part) ?? (await mergesIn(this.archive.bytes(part)));
    this.merges.set(part, merges);
    yield* merges.length > 0 ? withMerges(this.savedRows(part), merges, onFill) : this.savedRows(part);
  }

  private async *savedRows(part: string): AsyncGenerator<RawRow> {
    const ready: RawRow[] = [];
    let row: RawRow = { line: 0, cells: [] };
    let cell = { column: -1, type: 'n', style: 0, value: undefined as string | undefined, isFormula: false };
    let isInRow = false;
    const inline = textRuns('is', (text) => (cell.value = text));
    const handlers: XmlHandlers = {
      open(name, attributes) {
        const { r, t = 'n', s = 0 } = attributes;
        if (name === 'row' && r !== undefined && !(/^\d+$/.test(r) && Number(r) > row.line && Number(r) <= MAX_ROWS))
          throw new Error(`its rows are out of order at row ${r}`);
        if (isInRow ? name === 'row' : name === 'c') throw new Error(`its rows are broken after row ${row.line}`);
        isInRow ||= name === 'row';
        if (name === 'row') [row, cell.column] = [{ line: Number(r ?? row.line + 1), cells: [] }, -1];
        else if (name === 'c')
          cell = {
            column: r ? columnOf(r) : cell.column + 1,
            type: t,
            style: Number(s),
            value: undefined,
            isFormula: false,
          };
        else if (name === 'f') cell.isFormula = true;
        else inline.open(name, attributes);
      },
      close: (name, text) => {
        if (name === 'row') isInRow = false;
        if (name === 'row' && row.cells.length > 0) ready.push(row);
        else if (name === 'v') cell.value = text === '' && cell.type !== 'str' ? undefined : text;
        else if (name !== 'c') inline.close(name, text);
        else if (cell.value !== undefined || cell.isFormula) {
          if (cell.column >= MAX_COLUMNS)
            throw new ReadError(`line ${row.line}: there are more columns than the limit of 1,000.`);
          while (row.cells.length < cell.column) row.cells.push('');
          row.cells[cell.column] =
            cell.value === undefined ? NOT_CALCULATED : this.textOf(cell.value, cell.type, cell.style);
        }
      },
    };
    for await (const _chunk of streamXml(this.archive.bytes(part), handlers)) yield* ready.splice(0);
  }

  private textOf(value: string, type: string, style: number): string {
    if (type === 's') return this.strings.at(Number(value));
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    return type === 'n' ? numberText(value, this.styles[style], this.from1904) : value;
  }

  private styleHandlers(): XmlHandlers {
    const formats = new Map<string | undefined, string | undefined>();
    let inCellStyles = false;
    return {
      open: (name, { numFmtId, formatCode }) => {
        if (name === 'numFmt') formats.set(numFmtId, formatCode);
        if (name === 'cellXfs') inCellStyles = true;
        if (name !== 'xf' || !inCellStyles) return;
        const format = formats.get(numFmtId) ?? builtInFormat(Number(numFmtId));
        this.styles.push({
          isDate: isDateFormat(format),
          isDuration: /\[(h+|m+|s+)\]/i.test(format),
          digits: /^0+$/.test(format) ? format.length : 0,
        });
      },
      close: (name) => (inCellStyles &&= name !== 'cellXfs'),
    };
  }
}
