// SQL for `row_unreadable`: a JSON object with the text of each value that could not be read. It is spelled out with text
// functions, which mean the same in both engines.

/** One `"key":"text"`, or null if the text is. */
export const unreadableEntry = (key: string, text: string): string =>
  `'"${key}":"' || regexp_replace(replace(replace(${text}, '\\', '\\\\'), '"', '\\"'), '[\\x00-\\x1f]', ' ') || '"'`;

/** The object with an array of entries, or null if they all are. */
export const unreadableOf = (entries: string): string => `'{' || nullif(array_join(${entries}, ','), '') || '}'`;

/** Quotes within a text are escaped, so this can only match from a key on. */
export const entryPattern = (key = '[^"]*'): string => `'"${key.replace(/^[*+]$/, '\\$&')}":"(?:[^"\\\\]|\\\\.)*"'`;
