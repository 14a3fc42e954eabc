import { append, date, feed, table, text, timestamp } from 'sluice';

export const finwire = table('finwire', {
  description: 'One row per line of the newswire. Each kind has its own layout, and feeds its own table.',
  input: {
    sent_at: timestamp().at(1, 15).format('yyyyMMdd-HHmmss'),
    kind: text().at(16, 3),
    line: text().at(1, 543),
  },
  reject: { 'Unknown kind': "coalesce(kind, '') NOT IN ('CMP', 'SEC', 'FIN')" },
  write: append(),
});

/** The table that takes these cuts its own fields from `line`, with `.at()`. */
export const linesOf = (kind: string) =>
  feed({
    from: [finwire],
    sql: `SELECT sent_at, CAST(sent_at AS date) AS day, line FROM finwire WHERE kind = '${kind}'`,
  });

export const SENT = { sent_at: timestamp(), day: date() };

export const dateAt = (start: number) => date().at(start, 8).format('yyyyMMdd');
