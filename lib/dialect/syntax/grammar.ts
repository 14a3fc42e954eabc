// Bundled apart, and loaded only when there is new SQL to read: it takes longer to start than a small load does.
import {
  BailErrorStrategy,
  CharStreams,
  CommonTokenStream,
  ParserRuleContext,
  PredictionMode,
  Token,
  type ParseTree,
} from 'antlr4ng';
import { TrinoSqlLexer } from 'dt-sql-parser/dist/lib/trino/TrinoSqlLexer.js';
import { TrinoSqlParser } from 'dt-sql-parser/dist/lib/trino/TrinoSqlParser.js';
import type { Node, Rule } from './tree.js';

/** Rules that only pass on their one part. */
const WRAPPERS =
  /^(Expression|ValueExpressionDefault|Predicated|Query(Term|Primary)Default|RelationDefault|SampledRelation|PatternRecognition|(Join)?ColumnReference|(Numeric|String|Interval)Literal|Select(Literal|Expression)ColumnName|ExpressionSourceTable|GroupingTerm|StatementDefault|RootQuery|TableOrViewName)$/;

/** The grammar has several rules for one thing, for the sake of editors. */
const KINDS: Record<string, string> = {
  ColumnName: 'Column',
  ColumnRef: 'Column',
  UnquotedIdentifier: 'Name',
  QuotedIdentifier: 'Name',
};

function nodeOf(tree: ParseTree, sql: string): Node {
  if (!(tree instanceof ParserRuleContext)) {
    const { start, stop } = tree.getPayload() as Token;
    return { kind: 'Word', text: sql.slice(start, stop + 1), start, parts: [] };
  }
  const rule = tree.constructor.name.replace(/Context$/, '');
  const parts = (tree.children ?? []).map((child) => nodeOf(child, sql));
  const [only] = parts;
  if (only && parts.length === 1 && WRAPPERS.test(rule)) return only;
  const start = tree.start?.start ?? 0;
  const text = parts.length > 0 ? sql.slice(start, (tree.stop?.stop ?? 0) + 1) : '';
  return { kind: KINDS[rule] ?? rule, text, start, parts: only?.kind === 'QualifiedName' ? only.parts : parts };
}

function attempt(sql: string, rule: Rule, predictionMode: number): Node | number {
  // One character for each of JavaScript's, so that places in the two texts agree.
  const lexer = new TrinoSqlLexer(CharStreams.fromString(sql.replace(/[\ud800-\udfff]/g, '\ufffd')));
  lexer.removeErrorListeners();
  const parser = new TrinoSqlParser(new CommonTokenStream(lexer));
  parser.removeErrorListeners();
  parser.errorHandler = new BailErrorStrategy();
  parser.interpreter.predictionMode = predictionMode;
  try {
    const tree = parser[rule]();
    if (parser.getCurrentToken().type === Token.EOF) return nodeOf(tree, sql);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    const { offendingToken } = ((error as Error).cause ?? {}) as { offendingToken?: Token };
    if (offendingToken) return offendingToken.start;
  }
  return parser.getCurrentToken().start;
}

/** The tree, or the place at which the text stops making sense. */
export function parse(sql: string, rule: Rule): Node | number {
  // The quick way can fail on good SQL, but never accepts bad.
  const quick = attempt(sql, rule, PredictionMode.SLL);
  return typeof quick === 'number' ? attempt(sql, rule, PredictionMode.LL) : quick;
}
