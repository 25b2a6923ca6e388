import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../base/error.ts";
import type { Update } from "../workers/web/messages.ts";

const RECONNECT_MS = 1000;

type Listener = (update: Update) => void;

const listeners = new Map<string, Set<Listener>>();
const latest = new Map<string, Update>();
const linkListeners = new Set<(isUp: boolean) => void>();
let socket: WebSocket | undefined;
let announcing: ReturnType<typeof setTimeout> | undefined;

/** Tells the gateway what is on screen, once a render has settled. A hidden tab watches nothing. */
function announce(): void {
  clearTimeout(announcing);
  announcing = setTimeout(() => {
    for (const [path, { size }] of listeners) if (size === 0 && listeners.delete(path)) latest.delete(path);
    const watch = document.hidden ? [] : [...listeners.keys()];
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ watch }));
  });
}

/** A WebSocket does not say why it was refused. If the token has changed, the reload leads to the sign-in. */
async function reconnect(): Promise<void> {
  const answer = await fetch("./", { method: "HEAD", signal: AbortSignal.timeout(5000) }).catch(() => undefined);
  if (answer?.status === 401) location.reload();
  else connect();
}

export function connect(): void {
  socket = new WebSocket(new URL("api/watch", location.href).href.replace(/^http/, "ws"));
  socket.onopen = () => {
    announce();
    for (const listener of linkListeners) listener(true);
  };
  socket.onmessage = ({ data }) => {
    const update: Update = JSON.parse(data);
    if (listeners.has(update.path)) latest.set(update.path, update);
    for (const listener of listeners.get(update.path) ?? []) listener(update);
  };
  socket.onclose = () => {
    for (const listener of linkListeners) listener(false);
    setTimeout(reconnect, RECONNECT_MS);
  };
  document.onvisibilitychange = announce;
}

/** False once the connection has been lost, until it is back. */
export function useLink(): boolean {
  const [isUp, setUp] = useState(true);
  useEffect(() => {
    linkListeners.add(setUp);
    return () => void linkListeners.delete(setUp);
  }, []);
  return isUp;
}

export const pathOf = (route: string, query: Record<string, string>): string =>
  `/api/${route}?${new URLSearchParams(query)}`;

/** Calls back with each update of a path, beginning with the last if the path is watched already. */
export function useUpdates(path: string | undefined, listener: Listener): void {
  const current = useRef(listener);
  current.current = listener;
  useEffect(() => {
    if (path === undefined) return;
    const hear: Listener = (update) => current.current(update);
    const hearing = listeners.get(path) ?? new Set();
    const known = latest.get(path);
    listeners.set(path, hearing.add(hear));
    if (known) hear(known);
    announce();
    return () => {
      hearing.delete(hear);
      announce();
    };
  }, [path]);
}

/** The present answer of a path. With `keep`, the last path's answer stays until the new one's comes. */
export function useWatch<Data>(path: string | undefined, { keep = false } = {}): { data?: Data; error?: string } {
  const [update, setUpdate] = useState<Update>();
  useUpdates(path, setUpdate);
  const shown = update && (keep || update.path === path) ? update : latest.get(path ?? "");
  return (shown ?? {}) as { data?: Data; error?: string };
}

async function request<Answer extends object>(route: string, init?: RequestInit): Promise<Answer | { error: string }> {
  try {
    return await (await fetch(`api/${route}`, init)).json();
  } catch (error) {
    const silence = { error: `The gateway did not answer: ${messageOf(error)}`, isUnanswered: true };
    return silence;
  }
}

/** Reads a path once. Never rejects: a failure is an answer with `error`. */
export const read = <Answer extends object>(route: string) => request<Answer>(route);

/** Never rejects: a failure is an answer with `error`. */
export const post = <Answer extends object>(route: string, body: object) =>
  request<Answer>(route, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });

/** Never rejects: a failure is an answer with `error`. */
export const upload = <Answer extends object>(route: string, body: File) =>
  request<Answer>(route, { method: "POST", headers: { "content-type": "application/octet-stream" }, body });
