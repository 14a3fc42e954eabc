export type ColumnType =
  | { kind: 'text' | 'integer' | 'bigint' | 'double' | 'boolean' | 'date' | 'timestamp' }
  | { kind: 'decimal'; precision: number; scale: number };

export interface ColumnOptions {
  type: ColumnType;
  description?: string;
  optional?: boolean;
  aliases?: string[];
  /** `false` keeps the column out of the table. */
  storedAs?: string | false;
  nulls?: 'allow' | { reason: string | undefined };
  unreadableAsNull?: boolean;
  fromPath?: Pick<RegExp, 'source' | 'flags'>;
  at?: { start: number; length: number };
  format?: string;
  epoch?: 'seconds' | 'milliseconds';
  sql?: string;
  refreshedDaily?: boolean;
  /** `type` is not known yet. */
  isInferred?: boolean;
}

/** A column being declared. Every method returns a changed copy, so one column can be shared between tables. */
export class Column {
  constructor(readonly options: ColumnOptions) {}

  /** Words for the reference page. */
  describe(description: string): Column {
    return this.with({ description });
  }

  /** Files may leave this column out; it is then null. */
  optional(): Column {
    return this.with({ optional: true });
  }

  /** Other headers that mean this column. Case, spacing and punctuation only matter between look-alikes. `column 3` is a position. */
  aliases(...aliases: string[]): Column {
    return this.with({ aliases });
  }

  /** Stores an input column under another name. Rules keep using the input's name. */
  storedAs(name: string): Column {
    return this.with({ storedAs: name });
  }

  /** Rules and derived columns can use the column, but the table does not keep it. */
  notStored(): Column {
    return this.with({ storedAs: false });
  }

  /** Rejects a row in which the column is null. Key and lookup columns do so already, as `Missing <column>`. */
  rejectNull(reason?: string): Column {
    return this.with({ nulls: { reason } });
  }

  /** Lets a key or lookup column be null. Null keys match each other, and a null lookup holds nothing back. */
  allowNull(): Column {
    return this.with({ nulls: 'allow' });
  }

  /** Reads an unreadable value as null, for a repair to fill in. */
  unreadableAsNull(): Column {
    return this.with({ unreadableAsNull: true });
  }

  /** Takes the value from the file's path below the table's folder: the first group of a regular expression. */
  fromPath(pattern: string | RegExp): Column {
    const { source, flags } = typeof pattern === 'string' ? { source: pattern, flags: '' } : pattern;
    return this.with({ fromPath: { source, flags } });
  }

  /** Its place in a line of a fixed-width file, in characters. The first is 1. */
  at(start: number, length: number): Column {
    return this.with({ at: { start, length } });
  }

  /** How a date or timestamp is written, such as `dd/MM/yyyy` or `yyyyMMdd-HHmmss`. */
  format(format: string): Column {
    return this.with({ format });
  }

  /** A timestamp is written as the seconds or milliseconds since 1970. */
  epoch(unit: 'seconds' | 'milliseconds'): Column {
    return this.with({ epoch: unit });
  }

  /** Computes a derived column from an expression in Athena SQL. */
  as(sql: string): Column {
    return this.with({ sql });
  }

  /** For a derived column that uses `current_date`: stored rows are brought up to date once a day. */
  refreshedDaily(): Column {
    return this.with({ refreshedDaily: true });
  }

  private with(changes: Partial<ColumnOptions>): Column {
    return new Column({ ...this.options, ...changes });
  }
}

export const text = (): Column => new Column({ type: { kind: 'text' } });
/** A 32-bit whole number. */
export const integer = (): Column => new Column({ type: { kind: 'integer' } });
/** A 64-bit whole number. */
export const bigint = (): Column => new Column({ type: { kind: 'bigint' } });
/** A floating-point number. Use `decimal` for money. */
export const double = (): Column => new Column({ type: { kind: 'double' } });
export const boolean = (): Column => new Column({ type: { kind: 'boolean' } });
export const date = (): Column => new Column({ type: { kind: 'date' } });
/** UTC, with microseconds. */
export const timestamp = (): Column => new Column({ type: { kind: 'timestamp' } });
/** An exact number of `precision` digits, `scale` of them after the point. */
export const decimal = (precision: number, scale: number): Column =>
  new Column({ type: { kind: 'decimal', precision, scale } });

/** For a query table: whatever type its SELECT gives the column. */
export const inferred = (): Column => new Column({ type: { kind: 'text' }, isInferred: true });

export function typeName(type: ColumnType): string {
  return type.kind === 'decimal' ? `decimal(${type.precision},${type.scale})` : type.kind;
}

/** The type as a query spells it. Without a precision, Athena rounds a timestamp to milliseconds. */
export function castType(type: ColumnType): string {
  if (type.kind === 'text') return 'varchar';
  return type.kind === 'timestamp' ? 'timestamp(6)' : typeName(type);
}
