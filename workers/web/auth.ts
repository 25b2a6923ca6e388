import { hostname, networkInterfaces } from "node:os";
import type { Listening } from "./messages.ts";

/** A request that is not served, and why. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"];

/** A page elsewhere can point a name of its own at this machine, so only this machine's own names will do. */
function isOwnName(name: string, { host, token, serves }: Listening): boolean {
  if (name === host.toLowerCase() || LOOPBACK_NAMES.includes(name)) return true;
  if (token === undefined && serves !== "ola") return false;
  const machine = hostname().toLowerCase();
  if (name === machine || name === `${machine}.local`) return true;
  // The name that announcement.ts gives it.
  if (/^footlight-[0-9a-f]{6}\.local$/.test(name)) return true;
  return Object.values(networkInterfaces()).some((addresses) => addresses?.some(({ address }) => address === name));
}

/** Refuses a foreign Host, and whatever a page of another origin asks for, other than following a link. */
export function checkOrigin({ headers, method }: Request, where: Listening): void {
  const host = headers.get("host")?.toLowerCase() ?? "";
  const name = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(host);
  if (!name || !isOwnName(name[1] ?? name[2] ?? "", where))
    throw new HttpError(403, "the Host header does not name this machine");
  const origin = headers.get("origin")?.toLowerCase();
  const followsLink = method === "GET" && headers.get("sec-fetch-dest") === "document";
  const isForeign =
    origin === undefined
      ? /^(cross|same)-site$/.test(headers.get("sec-fetch-site") ?? "") && !followsLink
      : origin !== `http://${host}` && origin !== `https://${host}`;
  if (isForeign) throw new HttpError(403, "requests from another origin are refused");
}

// Digests are compared, so the time taken tells nothing of the token, and the browser does not keep it.
const digest = (text: string) => Bun.SHA256.hash(text, "hex");

/** Cookies do not tell ports apart, so the name does, for two gateways on one machine. */
const cookieName = ({ headers }: Request) => `footlight-${/:(\d+)$/.exec(headers.get("host") ?? "")?.[1] ?? 80}`;

export const isToken = (offered: string, token: string): boolean => digest(offered) === digest(token);

/** The longest that Chromium keeps a cookie. */
const SIGN_IN_SECONDS = 400 * 86_400;

export const sessionCookie = (request: Request, token: string): string =>
  `${cookieName(request)}=${digest(token)}; Path=/; Max-Age=${SIGN_IN_SECONDS}; HttpOnly; SameSite=Lax`;

export function carriesToken(request: Request, token: string): boolean {
  const bearer = /^Bearer (.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  if (bearer !== undefined) return isToken(bearer, token);
  const cookie = new Bun.CookieMap(request.headers.get("cookie") ?? "").get(cookieName(request));
  return isToken(cookie ?? "", digest(token));
}
