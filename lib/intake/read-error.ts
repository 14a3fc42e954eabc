import { dashed, type ReadOptions } from '../model/read-options.js';

/** The file itself is at fault, so reading it again would not help. The message leaves out the file's name. */
export class ReadError extends Error {
  override name = 'ReadError';
}

/** A value from a file, shortened and quoted for a message. */
export const quoted = (value: string): string => JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);

/** The three places where a read option can be given. */
export const wayOut = (option: keyof ReadOptions, value: string): string =>
  `load it with --${dashed(option)} ${value}, upload it with the metadata sluice-${dashed(option)}=${value}, or set read.${option} in the table's declaration.`;

/** Blames the file for a library's error, unless the machine is at fault and another try may work. */
export function damaged(what: string, error: unknown): Error {
  const { message, syscall } = error as NodeJS.ErrnoException;
  if (
    error instanceof ReadError ||
    syscall !== undefined ||
    /No space left|Out of Memory|has been invalidated/i.test(message)
  )
    return error as Error;
  return new ReadError(
    `the ${what} is damaged or cut off (${message.split('\n')[0]?.slice(0, 200)}). Save or send it again.`,
  );
}
