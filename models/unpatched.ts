import type { BaseSettings } from "./api/responder.ts";

/** RDM has no start address that means "none", so a fixture that its show file leaves unpatched carries this tag. */
export const UNPATCHED_TAG = "unpatched";

export const isUnpatched = ({ tags }: Pick<BaseSettings, "tags">): boolean => tags.includes(UNPATCHED_TAG);
