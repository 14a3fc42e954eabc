import type { TablePlan } from '../model/plan.js';
import { identifier } from './quote.js';

/** One of `of` equal shares of a table's partitions, from 0. */
export interface Piece {
  index: number;
  of: number;
}

export interface Statement {
  /** What it does, in a few words. */
  purpose: string;
  sql: string;
  /** The same for some of the partitions, should it write to more of them than Athena allows at once. */
  forPiece?: (piece: Piece) => string;
  /** If it gives a row, the job fails, and this says why. */
  refusal?: (row: (string | null)[]) => string;
}

/** The condition that a relation's row is in the piece. Nothing, for a statement that is run whole. */
export type InPiece = (relation?: string) => string | undefined;

/** A statement that writes to the table itself. Halving a piece splits no partition, so finished pieces stay finished. */
export function inPieces({ partition }: TablePlan, purpose: string, build: (inPiece: InPiece) => string): Statement {
  const sql = build(() => undefined);
  if (!partition) return { purpose, sql };
  const forPiece = ({ index, of }: Piece): string =>
    build((relation) => {
      const time = (relation ? `${relation}.` : '') + identifier(partition.column);
      const number = partition.transform === 'year' ? `year(${time})` : `year(${time}) * 12 + month(${time})`;
      return `mod(abs(coalesce(${number}, 0)), ${of}) = ${index}`;
    });
  return { purpose, sql, forPiece };
}
