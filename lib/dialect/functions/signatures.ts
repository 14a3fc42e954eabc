import { refuse, unmatched } from '../problem.js';
import { convert } from '../values/casts.js';
import { inTurn } from '../values/evaluation-order.js';
import { fill } from '../values/templates.js';
import {
  asDecimal,
  commonType,
  INTEGER,
  isNested,
  isWhole,
  localType,
  MAX_DIGITS,
  shapesIn,
  spell,
  typeFrom,
  typeOf,
  UNKNOWN,
  within,
  type Kind,
  type Shape,
  type Type,
} from '../values/types.js';
import { typedAs, type Value } from '../values/value.js';

/**
 * Functions by signature, such as `'lpad rpad(varchar, bigint): varchar'`. A capital stands for any type, and `whole`
 * for any integer type. `...` repeats the parameter before it. The result `$1` has the type of the first argument.
 */
export type Definitions<Body> = Record<string, Body>;

/** A template over `$1`, `$2`, ..., or what builds the SQL. It may give a value of a type of its own. */
export type ScalarDefinitions = Definitions<
  string | ((a: Value, b: Value, c: Value, d: Value, ...more: Value[]) => string | Value)
>;

export interface Overload<Body> {
  parameters: Shape[];
  result: Shape;
  body: Body;
}

/** In the order in which they are tried: the narrowest types first. */
export function overloadsByName<Body>(...groups: Definitions<Body>[]): Map<string, Overload<Body>[]> {
  const byName = new Map<string, Overload<Body>[]>();
  for (const [signature, body] of groups.flatMap((group) => Object.entries(group))) {
    const [, names = '', parameters = '', result = ''] = /^([\w ]+)\((.*)\): (.+)$/.exec(signature) ?? [];
    const overload = { parameters: shapesIn(parameters), result: shapesIn(result)[0] as Shape, body };
    for (const name of names.split(' ')) byName.set(name, [...(byName.get(name) ?? []), overload]);
  }
  return byName;
}

const MAX_WIDENINGS = 3;

const isVariable = (name: string): boolean => /^([A-Z]|whole)$/.test(name);

/** What the capitals of one signature stand for in one call. */
class Bindings {
  private readonly types = new Map<string, Type>();

  typeFor = (shape: Shape): Type =>
    typeFrom(shape, (name) => (isVariable(name) ? (this.types.get(name) ?? UNKNOWN) : undefined));

  get state(): string {
    return JSON.stringify([...this.types]);
  }

  /** Whether a value of the type can be given for the shape. */
  admits(shape: Shape, type: Type): boolean {
    const { name, of } = shape;
    if (name === 'function' || type.kind === 'function') return name === type.kind && type.of.length === of.length - 1;
    if (name === 'whole' && type.kind !== 'unknown' && !isWhole(type)) return false;
    if (isVariable(name)) {
      const common = commonType(this.typeFor(shape), name === 'whole' && !isWhole(type) ? INTEGER : type);
      if (common) this.types.set(name, common);
      return common !== undefined;
    }
    if (type.kind === 'unknown') return true;
    if (isNested(typeOf(name as Kind)))
      return (
        type.kind === name &&
        type.of.length === of.length &&
        of.every((inner, index) => this.admits(inner, within(type, index)))
      );
    return commonType(type, typeFrom(shape))?.kind === name;
  }

  /** Decimals and times keep their own precision. */
  parameterType(shape: Shape, given: Type): Type {
    const declared = this.typeFor(shape);
    if (isVariable(shape.name)) return declared;
    if (shape.name === 'decimal') return asDecimal(given);
    if (!['time', 'timestamp', 'zoned'].includes(shape.name)) return declared;
    return given.kind === shape.name ? given : { ...declared, precision: given.precision };
  }

  /** A lambda's result can widen the type of its own parameter, as in `reduce`. */
  admitsLambdas(shapes: Shape[], args: Value[]): boolean {
    for (let [before, round] = ['', 0]; before !== this.state; round++) {
      if (round > MAX_WIDENINGS)
        refuse("the lambda's result grows wider at each step. CAST it to the type that it starts from");
      before = this.state;
      for (const [index, { apply }] of args.entries()) {
        const inner = shapes[index]?.of ?? [];
        const body = apply?.(...inner.slice(0, -1).map((shape) => ({ sql: 'NULL', type: this.typeFor(shape) })));
        if (body && !this.admits(inner.at(-1) as Shape, body.type)) return false;
      }
    }
    return true;
  }

  argument(shape: Shape, given: Value): Value {
    const { apply } = given;
    if (!apply) return convert(given, this.parameterType(shape, given.type));
    const result = this.typeFor(shape.of.at(-1) as Shape);
    return { ...given, apply: (...parameters) => convert(apply(...parameters), result) };
  }
}

function shapesFor({ parameters }: Overload<unknown>, count: number): Shape[] | undefined {
  if (parameters.at(-1)?.name !== '...') return parameters.length === count ? parameters : undefined;
  const fixed = parameters.slice(0, -1);
  return count < fixed.length
    ? undefined
    : Array.from({ length: count }, (_, index) => (fixed[index] ?? fixed.at(-1)) as Shape);
}

export interface Resolved<Body> {
  body: Body;
  /** In the types of the parameters. */
  args: Value[];
  result: Type;
}

const SPOKEN: Record<string, string> = {
  whole: 'bigint',
  zoned: 'timestamp with time zone',
  duration: 'interval',
  months: 'interval',
};
const spoken = ({ name, of }: Shape): string =>
  (SPOKEN[name] ?? name) + (of.length > 0 ? `(${of.map(spoken).join(', ')})` : '');

function refuseCall(name: string, overloads: Overload<unknown>[], args: Value[]): never {
  const given = args.map(({ type }) => (type.kind === 'function' ? 'a lambda' : spell(type))).join(', ');
  const takes = [...new Set(overloads.map(({ parameters }) => `(${parameters.map(spoken).join(', ')})`))].join(' or ');
  const needsBytes = takes.startsWith('(varbinary') && given.startsWith('varchar');
  return refuse(`${name}() cannot take (${given}). ${needsBytes ? `Write ${name}(to_utf8(x))` : `It takes ${takes}`}`);
}

export function resolve<Body>(name: string, overloads: Overload<Body>[], given: Value[]): Resolved<Body> {
  const fitting = overloads.flatMap((overload) => {
    const [shapes, bindings] = [shapesFor(overload, given.length), new Bindings()];
    const fits = shapes?.every((shape, index) => bindings.admits(shape, (given[index] as Value).type));
    return shapes && fits && bindings.admitsLambdas(shapes, given) ? [{ overload, shapes, bindings }] : [];
  });
  const { overload, shapes, bindings } = fitting[0] ?? refuseCall(name, overloads, given);
  const isOpen = given.some(
    ({ type }, index) =>
      type.kind === 'unknown' && fitting.some((other) => other.shapes[index]?.name !== shapes[index]?.name),
  );
  if (isOpen) unmatched(`${name}() with a NULL that has no type`);
  const args = given.map((value, index) => bindings.argument(shapes[index] as Shape, value));
  const place = /^\$(\d)$/.exec(overload.result.name)?.[1];
  return {
    body: overload.body,
    args,
    result: place ? (args[Number(place) - 1] as Value).type : bindings.typeFor(overload.result),
  };
}

/** DuckDB has its own ideas of how wide a number is. */
export const asResult = (sql: string, type: Type): Value =>
  type.precision === MAX_DIGITS ? { sql: `CAST(${sql} AS ${localType(type)})`, type } : typedAs(sql, type);

/** These give more than null for a null. */
const TAKE_NULLS = ['concat_ws', 'repeat', 'reduce'];

export function callScalar(name: string, { body, args, result }: Resolved<ScalarDefinitions[string]>): Value {
  const build = (...operands: Value[]): Value => {
    const built = typeof body === 'string' ? fill(body, operands) : body(...(operands as [Value, Value, Value, Value]));
    return typeof built === 'string' ? asResult(built, result) : built;
  };
  return TAKE_NULLS.includes(name) ? build(...args) : inTurn(args, build);
}

/** For a signature that Athena has, and local mode does not. */
export const notMatched = (what: string) => (): never => unmatched(what);

/** The same body under several signatures or names. */
export const forAll = <Body>(list: string, define: (item: string) => Definitions<Body>): Definitions<Body> =>
  Object.assign({}, ...list.split(' ').map(define)) as Definitions<Body>;
