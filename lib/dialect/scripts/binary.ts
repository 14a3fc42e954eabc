import { isUtf8 } from 'node:buffer';
import { createHash, createHmac } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { XXHashAPI } from 'xxhash-wasm';
import { unmatched } from '../problem.js';
import { abort, fail } from './failure.js';

const bytes = (hex: string): Buffer => Buffer.from(hex, 'hex');
const base64 = (letters: string): RegExp => new RegExp(`^(?:${letters}{4})*(?:${letters}{2}(?:==)?|${letters}{3}=?)?$`);
const [BASE64, BASE64_URL] = [base64('[A-Za-z\\d+/]'), base64('[\\w-]')];

/** Bytes come and go as hexadecimal text. */
export const binaryScripts = (xxhash: XXHashAPI) => ({
  hash: (name: string, data: string) => createHash(name).update(bytes(data)).digest('hex'),
  hmac: (name: string, data: string, key: string) =>
    createHmac(name, bytes(key || abort('The key is empty')))
      .update(bytes(data))
      .digest('hex'),
  crc32: (data: string) => crc32(bytes(data)),
  xxhash64: (data: string) => xxhash.h64Raw(bytes(data)).toString(16).padStart(16, '0'),
  fromUtf8: (data: string) =>
    isUtf8(bytes(data)) ? bytes(data).toString() : unmatched('from_utf8() of bytes that are no UTF-8'),
  fromHex: (text: string) => (/^([\da-f]{2})*$/i.test(text) ? text : fail(`'${text}' is not hexadecimal`)),
  fromBase64: (text: string, isForUrl: string) =>
    (isForUrl ? BASE64_URL : BASE64).test(text)
      ? Buffer.from(text, 'base64').toString('hex')
      : fail(`'${text}' is not Base64`),
  fromBigEndian: (data: string, bits: string) =>
    data.length * 4 === Number(bits)
      ? BigInt.asIntN(Number(bits), BigInt(`0x${data}`))
      : fail(`It needs ${Number(bits) / 8} bytes`),
  toBigEndian: (n: string, bits: string) =>
    BigInt.asUintN(Number(bits), BigInt(n))
      .toString(16)
      .padStart(Number(bits) / 4, '0'),
});
