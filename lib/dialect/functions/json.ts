import type { ScriptName } from '../scripts/index.js';
import { pathOf } from '../scripts/json.js';
import { script } from '../values/script.js';
import { BIGINT, BOOLEAN, JSON_TYPE, VARCHAR, type Type } from '../values/types.js';
import type { Value } from '../values/value.js';
import { checkConstant } from './constants.js';
import { forAll, type ScalarDefinitions } from './signatures.js';

const atPath =
  (name: ScriptName, type: Type) =>
  (json: Value, path: Value): Value => {
    checkConstant(path, pathOf);
    return script(name, [json, path], type);
  };

export const JSON_FUNCTIONS: ScalarDefinitions = {
  'json_parse(varchar): json': (text) => script('jsonParse', [text], JSON_TYPE),
  'json_format(json): varchar': '$1',
  ...forAll('varchar json', (source) => ({
    [`json_extract(${source}, varchar): json`]: atPath('jsonExtract', JSON_TYPE),
    [`json_extract_scalar(${source}, varchar): varchar`]: atPath('jsonScalar', VARCHAR),
    [`json_size(${source}, varchar): bigint`]: atPath('jsonSize', BIGINT),
    [`is_json_scalar(${source}): boolean`]: (json: Value) => script('isJsonScalar', [json], BOOLEAN),
    [`json_array_length(${source}): bigint`]: (json: Value) => script('jsonLength', [json], BIGINT),
    ...forAll('bigint double boolean varchar', (kind) => ({
      [`json_array_contains(${source}, ${kind}): boolean`]: (json: Value, item: Value) =>
        script('jsonContains', [json, item, kind], BOOLEAN),
    })),
  })),
};
