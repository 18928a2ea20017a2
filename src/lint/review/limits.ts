/** Git's longest script has about a sixth of this. */
export const MAX_FILE_BYTES = 1 << 20;
export const MAX_FILES = 2000;
export const MAX_LINE_LENGTH = 1000;
export const SERIES_MILLISECONDS = 60_000;
