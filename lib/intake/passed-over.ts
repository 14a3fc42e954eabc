/** What editors, browsers, copy tools and Spark leave about, or have not finished writing. A folder's marker has no name. */
const LITTER = [
  /^$|_\$folder\$$/,
  /^~\$|\.(tmp|part|crdownload|_COPYING_)$/i,
  /^(thumbs\.db|desktop\.ini|\.DS_Store|\._.*|__MACOSX)$/i,
  /^(_SUCCESS|_(started|committed)_(vacuum)?\d+|\..*\.crc)$/i,
];

/** As in Spark, `_col=1` is a partition, and is not hidden. */
const HIDDEN = /^\..|^_[^=]*$/s;

const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** Whether `wanted` names a file of an archive, with or without its folders. */
export const isNamed = (path: string, wanted: string | undefined): boolean =>
  wanted === path || wanted === nameOf(path);

/** Whether a file is never data, not even if it is asked for by name. */
export const isLitter = (path: string): boolean => LITTER.some((pattern) => pattern.test(nameOf(path)));

export const isPassedOverFolder = (name: string): boolean =>
  HIDDEN.test(name) || (name !== '' && !name.includes('=') && isLitter(name));

/**
 * Whether a file that nobody has named is left unread: litter, and as in Athena and Spark, all that is under a name which
 * starts with `_` or `.`. `path` begins below the folder, prefix or archive that was named.
 */
export const isPassedOver = (path: string): boolean =>
  isLitter(path) || HIDDEN.test(nameOf(path)) || path.split('/').slice(0, -1).some(isPassedOverFolder);

/** Whether somebody might miss a file or folder that is passed over. File managers do not even show those with a dot. */
export const mayBeMissed = (path: string): boolean =>
  !isLitter(path) && !path.split('/').some((name) => name.startsWith('.') || name === '__MACOSX');
