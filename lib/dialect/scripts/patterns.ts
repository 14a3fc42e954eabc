import { unmatched } from '../problem.js';
import { fail } from './failure.js';
import { memoized } from './memoized.js';

/** A regular expression of Athena's, for the two engines that are at hand. */
export interface Pattern {
  javaScript: RegExp;
  /** For DuckDB, if it needs nothing that RE2 lacks. There `$` does not match before a last line break. */
  re2?: string;
  groups: number;
  usesEnd: boolean;
  matchesEmpty: boolean;
}

type Piece = string | [javaScript: string, re2: string | undefined];

const codePoint = (n: number): Piece => [`\\u{${n.toString(16)}}`, `\\x{${n.toString(16)}}`];
const plainly = (letter: string): Piece => (/[a-z0-9]/i.test(letter) ? letter : codePoint(letter.codePointAt(0) ?? 0));

const WORD = '[\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}]';
const AT_END = '(?=\\n?$)';
const ANCHORS: Record<string, Piece> = {
  b: [`(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`, undefined],
  B: [`(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`, undefined],
  A: '^',
  z: '$',
  Z: [AT_END, '$'],
};
const PROPERTIES: Record<string, string> = {
  Alpha: 'Alphabetic',
  Upper: 'Uppercase',
  Lower: 'Lowercase',
  Digit: 'Nd',
  ASCII: 'ASCII',
};

function escaped(text: string, inClass: boolean): Piece[] {
  const letter = text[1] ?? fail('A pattern ends with a backslash');
  const set = (...pieces: Piece[]): Piece[] => (inClass ? pieces : ['[', ...pieces, ']']);
  if ('dDwWtnrf'.includes(letter)) return [text];
  if (letter === 's') return set('\\t-\\r ');
  if (letter === 'S') return set('\\x00-\\x08\\x0e-\\x1f!-', codePoint(0x10ffff));
  if (letter === 'Q') return Array.from(text.slice(2).replace(/\\E$/, ''), plainly);
  if (/^\\(x[0-7][\da-f]|u[\da-f]{4})$/i.test(text)) return [codePoint(parseInt(text.slice(2), 16))];
  const property = /^\\p\{(\w+)\}$/i.exec(text)?.[1] ?? '';
  if (/^[LMNPSZ][a-z]?$/.test(property)) return [text];
  if (PROPERTIES[property]) return [[`\\${letter}{${PROPERTIES[property]}}`, undefined]];
  if (!inClass && /[1-9]/.test(letter)) return [[`(?:${text})`, undefined]];
  if (!inClass && ANCHORS[letter]) return [ANCHORS[letter]];
  return /[a-z0-9]/i.test(letter) ? unmatched(`${text} in a regular expression`) : [plainly(text.slice(1))];
}

const ESCAPE = /\\(?:Q[^]*?(?:\\E|$)|[pP]\{\w+\}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|[^]?)/u.source;
const IN_CLASS = new RegExp(`${ESCAPE}|&&|[^]`, 'gu');
const TOKEN = new RegExp(
  `${ESCAPE}|\\[\\^?\\]?(?:\\\\[^]|[^\\]\\\\])*\\]|\\(\\?(?:<?[=!]|<\\w+>|[^]?)|(?:[*+?]|\\{\\d*,?\\d*\\})[?+]?|[^]`,
  'gu',
);

function classPieces(text: string): Piece[] {
  const opening = text.startsWith('[^') ? '[^' : '[';
  const tokens = text.slice(opening.length, -1).match(IN_CLASS) ?? fail('A pattern has empty brackets');
  const isSet = (token: string | undefined): boolean => token === undefined || /^\\[dswp]/i.test(token);
  const inner = tokens.flatMap((token, index): Piece[] => {
    if (token === '[' || token === '&&') unmatched(`${token} within [ ] in a regular expression`);
    if (token === '-' && !isSet(tokens[index - 1]) && !isSet(tokens[index + 1])) return ['-'];
    return token.startsWith('\\') ? escaped(token, true) : [plainly(token)];
  });
  return [opening, ...inner, ']'];
}

function piecesOf(token: string, flags: string): Piece[] {
  if (token.startsWith('\\')) return escaped(token, false);
  if (token.startsWith('[')) return token === '[' ? fail('A pattern has a [ that is never closed') : classPieces(token);
  if (token === '.') return [flags.includes('s') ? '[\\s\\S]' : '[^\\n]'];
  if (token === '^') return [flags.includes('m') ? ['(?:^|(?<=\\n)(?!$))', undefined] : '^'];
  if (token === '$') return [flags.includes('m') ? ['(?=\\n|$)', undefined] : [AT_END, '$']];
  if (/^\(\?(<?[=!]|<\w+>)$/.test(token)) return [[token, undefined]];
  if (/^([()|]|\(\?:|([*+?]|\{\d{1,3}(,\d{0,3})?\})\??)$/.test(token)) return [token];
  return token.length > 1 && /^[(*+?{]/.test(token) ? unmatched(`${token} in a regular expression`) : [plainly(token)];
}

function compile(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags.includes('i') ? 'giu' : 'gu');
  } catch (error) {
    const reason = (error as Error).message.split(': ').at(-1) ?? '';
    return /group|Unmatched|out of order/.test(reason)
      ? fail(`A pattern is not valid: ${reason}`)
      : unmatched(`a regular expression with this fault: ${reason}`);
  }
}

export const patternOf = memoized((java: string): Pattern => {
  const [opening = '', flags = ''] = /^\(\?([ims]+)\)/.exec(java) ?? [];
  const pieces = (java.slice(opening.length).match(TOKEN) ?? []).flatMap((token) => piecesOf(token, flags));
  const forms = pieces.map((piece) => (typeof piece === 'string' ? [piece, piece] : piece));
  const javaScript = compile(forms.map(([form]) => form).join(''), flags);
  const re2 = forms.map(([, form]) => form);
  return {
    javaScript,
    re2: re2.includes(undefined) ? undefined : (flags.includes('i') ? '(?i)' : '') + re2.join(''),
    groups: (new RegExp(`${javaScript.source}|`, 'u').exec('')?.length ?? 1) - 1,
    usesEnd: forms.some(([form]) => form === AT_END),
    matchesEmpty: ''.search(javaScript) === 0,
  };
});
