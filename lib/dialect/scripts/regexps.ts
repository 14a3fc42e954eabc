import { fail } from './failure.js';
import { patternOf } from './patterns.js';

const matches = (text: string, pattern: string): RegExpExecArray[] => [...text.matchAll(patternOf(pattern).javaScript)];

const checkGroup = (pattern: string, group: number): number =>
  group < 0 || group > patternOf(pattern).groups ? fail(`The pattern has no group ${group}`) : group;

/** The text before each match, and after the last. */
function between(text: string, found: RegExpExecArray[]): string[] {
  const starts = [0, ...found.map((match) => match.index + match[0].length)];
  return starts.map((start, index) => text.slice(start, found[index]?.index));
}

function replacement(match: RegExpExecArray, template: string): string {
  return template.replace(
    /\\([^]?)|\$(?:\{(\w+)\}|(\d*))/gu,
    (_, plain?: string, name?: string, digits: string = '') => {
      if (plain !== undefined) return plain || fail('A replacement ends with a backslash');
      if (name !== undefined)
        return match.groups && name in match.groups
          ? (match.groups[name] ?? '')
          : fail(`The pattern has no group ${name}`);
      // As many digits as still name a group.
      let length = 1;
      while (length < digits.length && Number(digits.slice(0, length + 1)) < match.length) length++;
      const group = Number(digits.slice(0, length) || NaN);
      return group < match.length
        ? (match[group] ?? '') + digits.slice(length)
        : fail(`The pattern has no group $${digits}`);
    },
  );
}

export const REGEXP_SCRIPTS = {
  regexpLike: (text: string, pattern: string) => text.search(patternOf(pattern).javaScript) >= 0,
  regexpCount: (text: string, pattern: string) => matches(text, pattern).length,
  regexpSplit: (text: string, pattern: string) => JSON.stringify(between(text, matches(text, pattern))),
  regexpAll(text: string, pattern: string, wanted: string): string {
    const group = checkGroup(pattern, Number(wanted));
    return JSON.stringify(matches(text, pattern).map((match) => match[group] ?? null));
  },
  regexpPosition(text: string, pattern: string): number {
    const index = text === '' ? -1 : text.search(patternOf(pattern).javaScript);
    return index < 0 ? -1 : Array.from(text.slice(0, index)).length + 1;
  },
  regexpReplace(text: string, pattern: string, template: string): string {
    const found = matches(text, pattern);
    return between(text, found)
      .map((before, index) => before + (found[index] ? replacement(found[index], template) : ''))
      .join('');
  },
  /** For a replacement by a lambda: the text before each match, with the match's groups. */
  regexpPieces(text: string, pattern: string): string {
    const found = matches(text, pattern);
    return JSON.stringify(
      between(text, found).map((before, index) => ({ f1: before, f2: found[index]?.slice(1) ?? null })),
    );
  },
};
