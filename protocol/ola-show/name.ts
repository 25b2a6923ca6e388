export const MAX_NAME_BYTES = 100;
export const SHOW_NAME = `a name of at most ${MAX_NAME_BYTES} bytes, with no / or \\, that does not begin with a dot`;

/** Whether a name can only mean a file in the shows' folder itself, and none of the gateway's own hidden ones. */
export const isShowName = (name: string): boolean =>
  /^[^./\\\p{Cc}][^/\\\p{Cc}]*$/u.test(name) && new TextEncoder().encode(name).length <= MAX_NAME_BYTES;

export const withoutExtension = (name: string): string => name.replace(/\.(show|fseq)$/i, "");

/** The demo's folder, which is in the program and on no disk. A config's folder is always an absolute path. */
export const DEMO_FOLDER = "the demo";
