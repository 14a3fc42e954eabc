import { merge, table, text } from 'sluice';

/** No file has a header, so the inputs are in the order of its columns. */
export const PIPES = { header: false, separator: 'pipe' } as const;
export const COMMAS = { header: false, separator: 'comma' } as const;

export const statusType = table('status_type', {
  input: { id: text(), name: text() },
  read: PIPES,
  write: merge({ key: ['id'] }),
});

export const industry = table('industry', {
  input: { id: text(), name: text(), sector: text() },
  read: PIPES,
  write: merge({ key: ['id'] }),
});
