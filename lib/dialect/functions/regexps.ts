import type { ScriptName } from '../scripts/index.js';
import { patternOf, type Pattern } from '../scripts/patterns.js';
import { script } from '../values/script.js';
import { fill, sharing } from '../values/templates.js';
import { arrayOf, BIGINT, BOOLEAN, INTEGER, rowOf, VARCHAR, type Type } from '../values/types.js';
import { fieldOf, mapped, textSql, textValue, type Value } from '../values/value.js';
import { checkConstant } from './constants.js';
import { notMatched, type ScalarDefinitions } from './signatures.js';
import { joinedText } from './text.js';

const TEXTS = arrayOf(VARCHAR);
const WHOLE_MATCH: Value = { sql: '0', type: BIGINT, constant: '0' };

type Native = (text: string, re2: string, pattern: Pattern) => string | false;

/** DuckDB's own function is many times faster than a script, so it does the work wherever the two agree. */
function quickest(text: Value, java: Value, native: Native, exact: (text: Value) => Value): string {
  const pattern = checkConstant(java, patternOf);
  return sharing([text], (shared) => {
    const quick = pattern?.re2 !== undefined && native(shared.sql, textSql(pattern.re2), pattern);
    if (!quick) return exact(shared).sql;
    return pattern.usesEnd
      ? `CASE WHEN suffix(${shared.sql}, chr(10)) THEN ${exact(shared).sql} ELSE ${quick} END`
      : quick;
  });
}

const extractAll = (text: Value, java: Value, group = WHOLE_MATCH): string =>
  quickest(
    text,
    java,
    (sql, re2, { groups, matchesEmpty }) => {
      const number = Number(group.constant);
      return !matchesEmpty && number >= 0 && number <= groups && `regexp_extract_all(${sql}, ${re2}, ${number})`;
    },
    (shared) => script('regexpAll', [shared, java, group], TEXTS),
  );

const replace = (text: Value, java: Value, by = textValue('')): string =>
  quickest(
    text,
    java,
    (sql, re2, { groups, matchesEmpty }) => {
      const isPlain =
        by.constant !== undefined && !new RegExp(`\\\\|\\$(?![0-${Math.min(groups, 9)}](?!\\d))`).test(by.constant);
      return (
        isPlain &&
        !matchesEmpty &&
        `regexp_replace(${sql}, ${re2}, ${textSql(by.constant?.replaceAll('$', '\\') ?? '')}, 'g')`
      );
    },
    (shared) => script('regexpReplace', [shared, java, by], VARCHAR),
  );

function replaceByLambda(text: Value, java: Value, { apply }: Value): string {
  checkConstant(java, patternOf);
  const pieces = mapped(script('regexpPieces', [text, java], arrayOf(rowOf([VARCHAR, TEXTS]))), (piece) => {
    const groups = fieldOf(piece, 1);
    return `${fieldOf(piece, 0).sql} || CASE WHEN ${groups.sql} IS NULL THEN '' ELSE ${apply?.(groups).sql} END`;
  });
  return fill(`CASE WHEN list_count($1) = len($1) THEN ${joinedText('$1', "''")} END`, [{ sql: pieces, type: TEXTS }]);
}

const scripted =
  (name: ScriptName, type: Type) =>
  (text: Value, java: Value): Value => {
    checkConstant(java, patternOf);
    return script(name, [text, java], type);
  };

export const REGEXP_FUNCTIONS: ScalarDefinitions = {
  'regexp_like(varchar, varchar): boolean': (text, java) =>
    quickest(
      text,
      java,
      (sql, re2) => `regexp_matches(${sql}, ${re2})`,
      (shared) => script('regexpLike', [shared, java], BOOLEAN),
    ),
  'regexp_extract(varchar, varchar): varchar': (text, java) => `(${extractAll(text, java)})[1]`,
  'regexp_extract(varchar, varchar, bigint): varchar': (text, java, group) => `(${extractAll(text, java, group)})[1]`,
  'regexp_extract_all(varchar, varchar): array(varchar)': extractAll,
  'regexp_extract_all(varchar, varchar, bigint): array(varchar)': extractAll,
  'regexp_replace(varchar, varchar): varchar': replace,
  'regexp_replace(varchar, varchar, varchar): varchar': replace,
  'regexp_replace(varchar, varchar, function(array(varchar), varchar)): varchar': replaceByLambda,
  'regexp_split(varchar, varchar): array(varchar)': scripted('regexpSplit', TEXTS),
  'regexp_count(varchar, varchar): bigint': scripted('regexpCount', BIGINT),
  'regexp_position(varchar, varchar): integer': scripted('regexpPosition', INTEGER),
  'regexp_position(varchar, varchar, integer, ...): integer': notMatched('regexp_position() with a start'),
};
