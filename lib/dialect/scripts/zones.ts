import { unmatched } from '../problem.js';

const UTC = /^(Z|UT|(Etc\/)?(UTC|UCT|GMT0?|Greenwich|Universal|Zulu))$/;
const OFFSET = /^(Etc\/GMT|UTC|GMT|UT)?([+-])(\d\d|\d$)(?::?(\d\d))?$/;
const WITHOUT_REGION =
  /^([CEMW]ET|[CEMP]ST\d[CEMP]DT|Singapore|Japan|Israel|Turkey|Poland|Portugal|Iceland|Egypt|Iran|Hongkong|GB|NZ|PRC|ROK)$/;
const MAX_OFFSET_MINUTES = 14 * 60;

const regions = new Map<string, boolean>();

function isRegion(name: string): boolean {
  try {
    const known = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
    // Here letter case does not matter, and on Athena it does.
    return known === name || (known.toLowerCase() !== name.toLowerCase() && /^[A-Z]\w*(\/[A-Z][\w-]*)*$/.test(name));
  } catch {
    return false;
  }
}

/** Trino's own name for a zone, if it is one. */
export function zoneNamed(name: string): string | undefined {
  if (UTC.test(name)) return 'UTC';
  const [, prefix, sign, hours, minutes = '00'] = OFFSET.exec(name) ?? [];
  if (hours !== undefined) {
    const size = Number(hours) * 60 + Number(minutes);
    if (size > MAX_OFFSET_MINUTES || Number(minutes) > 59) return undefined;
    // The Etc zones count the other way.
    return size === 0
      ? 'UTC'
      : `${(sign === '-') === (prefix === 'Etc/GMT') ? '+' : '-'}${hours.padStart(2, '0')}:${minutes}`;
  }
  if (!name.includes('/') && !WITHOUT_REGION.test(name))
    return /^[A-Z][a-z]{3}/.test(name) && isRegion(name) ? unmatched(`the time zone ${name}`) : undefined;
  if (!regions.has(name)) regions.set(name, isRegion(name));
  return regions.get(name) ? name : undefined;
}
