import * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { endpointOption, naming } from "./common.ts";

export const DEFAULT_WEB = "127.0.0.1:8080";

export const isLoopback = (host: string): boolean => /^(localhost|::1|127(\.\d{1,3}){3})$/i.test(host);

const keys = option.table("Serves the visualiser, its API, /healthz and /metrics.", {
  listen: option.optional(endpointOption("The address and port to listen on; port 0 takes a free one."), DEFAULT_WEB),
  token: option.optional(
    naming(
      "secret",
      option.parsed(
        "The secret that every request must carry; required on any address but loopback.",
        "text in quotes, of 1 to 256 ASCII letters, digits or signs, with no space",
        (typed) => (/^[!-~]{1,256}$/.test(typed) ? typed : undefined),
      ),
    ),
  ),
  setup: option.optional(option.flag("Whether the page may change this config, in its Set-up view."), false),
  announce: option.optional(option.flag("Whether a page that is on the network is announced there by mDNS."), true),
});

export const webSection = v.pipe(
  keys,
  v.check(
    ({ listen, token }) => token !== undefined || isLoopback(listen.host),
    "listen is not a loopback address, so a token is needed: add a token in quotes, such as openssl rand -hex 16 prints",
  ),
);

export type WebConfig = v.InferOutput<typeof webSection>;

const MIN_TOKEN_LENGTH = 16;
const MIN_DISTINCT_CHARACTERS = 6;
const GUESSABLE = /change.?me|password|secret|footlight|example|0?123456789|qwerty/gi;

/** Undefined if the token is hard to guess. */
export function weaknessOf(token: string): string | undefined {
  const unguessed = token.replace(GUESSABLE, "");
  const isWeak = unguessed.length < MIN_TOKEN_LENGTH || new Set(unguessed).size < MIN_DISTINCT_CHARACTERS;
  const remedy = `Use ${MIN_TOKEN_LENGTH} or more random characters, such as openssl rand -hex 16 prints`;
  return isWeak ? `it is weak, and whoever guesses it can change the rig. ${remedy}` : undefined;
}

export function tokenWarnings(web: WebConfig | undefined): string[] {
  const weakness = web?.token !== undefined && weaknessOf(web.token);
  return weakness ? [`web.token: ${weakness}`] : [];
}
