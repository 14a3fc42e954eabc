declare const SLUICE_BUILD: string | undefined;

/** A digest of Sluice's source, which the bundler fills in. */
export const BUILD = typeof SLUICE_BUILD === 'undefined' ? '' : SLUICE_BUILD;
