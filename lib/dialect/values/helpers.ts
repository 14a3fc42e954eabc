const once = (value: string, name: string, body: string): string =>
  `list_transform([${value}], lambda ${name}: ${body})[1]`;

/** What Java calls white space. DuckDB would leave tabs, and take no-break spaces. */
export const SPACE =
  '[\\t-\\r\\x1c- \\x{1680}\\x{2000}-\\x{2006}\\x{2008}-\\x{200a}\\x{2028}\\x{2029}\\x{205f}\\x{3000}]+';

const offsetNear = (shift: string): string => `_offset(p.wall ${shift} INTERVAL 1 DAY, p.zone)`;

/** DuckDB macros that translations call, by name. */
export const HELPERS: Record<string, string> = {
  _ratio: '(a, b) AS system.main."/"(a, b)',
  _rest: '(a, b) AS system.main."%"(a, b)',
  _modulo: '(n, unit) AS _rest(_rest(n, unit) + unit, unit)',
  _floor_time: '(t, micros) AS t - to_microseconds(_modulo(epoch_us(t), micros))',
  _round_time: '(t, micros) AS _floor_time(t + to_microseconds(micros >> 1), micros)',
  /** In seconds, at an instant. */
  _offset: `(t, zone) AS CASE WHEN zone = 'UTC' THEN 0 * epoch_us(t)
    WHEN zone < 'A' THEN 0 * epoch_us(t) + (zone[1] || '60')::INTEGER * (zone[2:3]::INTEGER * 60 + zone[5:6]::INTEGER)
    ELSE divide(epoch_us(timezone(zone, t::TIMESTAMPTZ)) - epoch_us(t), 1000000) END`,
  /** A time on the wall that is skipped counts as later. One that comes twice counts as the first, or as the last. */
  _instant: `(wall, zone, takes_last) AS ${once(
    once(
      '{wall: wall, zone: zone}',
      'p',
      `{t: p.wall, z: p.zone, early: ${offsetNear('-')}, late: ${offsetNear('+')}}`,
    ),
    'o',
    `o.t - to_seconds(CASE WHEN o.early = o.late OR _offset(o.t - to_seconds(o.late), o.z) <> o.late THEN o.early
      WHEN takes_last OR _offset(o.t - to_seconds(o.early), o.z) <> o.early THEN o.late ELSE o.early END)`,
  )}`,
  _zone_offset: `(seconds, separator) AS printf('%s%02d%s%02d', CASE WHEN seconds < 0 THEN '-' ELSE '+' END,
    divide(abs(seconds), 3600), separator, _rest(divide(abs(seconds), 60), 60))`,
};
