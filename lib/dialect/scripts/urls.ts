import { fail } from './failure.js';

const OTHER = '[^\\0-\\x9f\\p{Z}]';
const legal = (more: string): string => `(?:[\\w!.~'()*$&+=;,:@${more}-]|%[\\da-fA-F]{2}|${OTHER})`;
const ANY = legal('/?\\[\\]');
/** What java.net.URI accepts, which is stricter than a browser: no spaces, and no stray percent signs. */
const URI = new RegExp(
  `^(?:(?<scheme>[a-zA-Z][a-zA-Z\\d+.-]*):(?!$|#)|(?![^/?#]*:))` +
    `(?:(?<=:)(?!/)${ANY}+|(?://(?!$)(?<authority>(?:${legal('')}*@)?\\[[\\da-fA-F:.]+\\](?::\\d*)?|${legal('')}*)(?=[/?#]|$)|(?!//))(?<path>${legal('/')}*)(?:\\?(?<query>${ANY}*))?)` +
    `(?:#(?<fragment>${ANY}*))?$`,
  'u',
);
const LABEL = '[a-z\\d](?:[a-z\\d-]*[a-z\\d])?';
const BYTE = '(?:25[0-5]|2[0-4]\\d|[01]?\\d?\\d)';
const SERVER = new RegExp(
  `^(?:[^@]*@)?(?<host>\\[.*\\]|${BYTE}(?:\\.${BYTE}){3}|${LABEL}\\.?|(?:${LABEL}\\.)+(?=[a-z])${LABEL}\\.?)(?::(?<port>\\d{0,9}))?$`,
  'i',
);

const unescaped = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (bytes) => Buffer.from(bytes.replaceAll('%', ''), 'hex').toString());

const urlDecode = (text: string): string =>
  /%(?![\da-f]{2})/i.test(text)
    ? fail(`Cannot decode '${text}': it has a stray %`)
    : unescaped(text.replaceAll('+', ' '));

export const URL_SCRIPTS = {
  urlPart(url: string, name: string): string | null {
    const parts = URI.exec(url)?.groups;
    if (!parts) return null;
    if (name !== 'host' && name !== 'port') return unescaped(parts[name] ?? '');
    return SERVER.exec(parts.authority ?? '')?.groups?.[name] || (name === 'host' ? '' : null);
  },
  urlParameter(url: string, name: string): string | null {
    const pairs = URI.exec(url)?.groups?.query?.split('&') ?? [];
    const pair = pairs.find((candidate) => candidate.split('=')[0] === name);
    return pair === undefined ? null : urlDecode(pair.slice(name.length + 1));
  },
  urlEncode: (text: string) => new URLSearchParams({ '': text }).toString().slice(1),
  urlDecode,
};
