import { script } from '../values/script.js';
import { BIGINT, INTEGER, typeOf, VARCHAR } from '../values/types.js';
import type { Value } from '../values/value.js';
import { forAll, notMatched, type ScalarDefinitions } from './signatures.js';

const BYTES = typeOf('varbinary');

export const BINARY_FUNCTIONS: ScalarDefinitions = {
  'to_utf8(varchar): varbinary': 'encode($1)',
  'from_utf8(varbinary): varchar': (data) => script('fromUtf8', [data], VARCHAR),
  ...forAll('varchar bigint', (type) => ({
    [`from_utf8(varbinary, ${type}): varchar`]: notMatched('from_utf8() with a replacement'),
  })),
  'length(varbinary): bigint': 'octet_length($1)',
  'concat(varbinary, varbinary, ...): varbinary': (...parts) => parts.map(({ sql }) => sql).join(' || '),
  'substr(varbinary, bigint, ...): varbinary': notMatched('substr() of varbinary'),
  'reverse(varbinary): varbinary': notMatched('reverse() of varbinary'),
  'lpad rpad(varbinary, bigint, varbinary): varbinary': notMatched('padding of varbinary'),

  'to_hex(varbinary): varchar': 'hex($1)',
  'to_base64(varbinary): varchar': 'base64($1)',
  'to_base64url(varbinary): varchar': "translate(base64($1), '+/', '-_')",
  'from_hex(varchar): varbinary': (text) => script('fromHex', [text], BYTES),
  'from_base64(varchar): varbinary': (text) => script('fromBase64', [text, ''], BYTES),
  'from_base64url(varchar): varbinary': (text) => script('fromBase64', [text, 'url'], BYTES),
  'from_hex from_base64 from_base64url(varbinary): varbinary': notMatched('decoding of varbinary'),
  'from_big_endian_32(varbinary): integer': (data) => script('fromBigEndian', [data, '32'], INTEGER),
  'from_big_endian_64(varbinary): bigint': (data) => script('fromBigEndian', [data, '64'], BIGINT),
  'to_big_endian_32(integer): varbinary': (n) => script('toBigEndian', [n, '32'], BYTES),
  'to_big_endian_64(bigint): varbinary': (n) => script('toBigEndian', [n, '64'], BYTES),

  ...forAll('md5 sha1 sha256', (name) => ({ [`${name}(varbinary): varbinary`]: `unhex(${name}($1))` })),
  'sha512(varbinary): varbinary': (data) => script('hash', ['sha512', data], BYTES),
  ...forAll('md5 sha1 sha256 sha512', (name) => ({
    [`hmac_${name}(varbinary, varbinary): varbinary`]: (data: Value, key: Value) =>
      script('hmac', [name, data, key], BYTES),
  })),
  'xxhash64(varbinary): varbinary': (data) => script('xxhash64', [data], BYTES),
  'crc32(varbinary): bigint': (data) => script('crc32', [data], BIGINT),
};
