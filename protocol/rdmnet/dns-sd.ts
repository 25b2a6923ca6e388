// How DNS-SD's records name a scope's broker. The mDNS library has decoded them.
import type { BrokerAddress } from "./scope.ts";

const SERVICE = "_rdmnet._tcp.local";
/** Services, and hosts, that one search remembers. Further ones are ignored. */
export const MAX_NAMES = 256;
/** Addresses of one host that are tried. */
export const MAX_ADDRESSES = 8;

export interface Question {
  name: string;
  type: "PTR" | "SRV" | "TXT" | "A";
}

export interface DnsRecord {
  name: string;
  type: string;
  ttl?: number | undefined;
  data?: unknown;
}

interface Service {
  name: string;
  scope?: string;
  location?: { target: string; port: number };
}

function scopeIn(texts: readonly Uint8Array[]): string {
  const entries = texts.map((text) => Buffer.from(text).toString());
  return entries.find((entry) => /^E133Scope=/i.test(entry))?.slice("E133Scope=".length) ?? "";
}

/** Gathers records, in any order and over any number of packets, until they give the broker of one scope. */
export class BrokerRecords {
  readonly #services = new Map<string, Service>();
  readonly #hosts = new Map<string, Set<string>>();

  constructor(private readonly scope: string) {}

  add({ name, type, ttl, data }: DnsRecord): void {
    // With no time to live, a record says goodbye.
    if (ttl === 0) return;
    if (type === "A") this.#addAddress(name.toLowerCase(), String(data));
    const service = this.#serviceNamed(type === "PTR" ? String(data) : name);
    if (service && type === "SRV") service.location = data as Service["location"];
    if (service && type === "TXT") service.scope = scopeIn(data as Uint8Array[]);
  }

  /** A subtype ignores letter case and a scope does not, so the TXT record decides. */
  get addresses(): BrokerAddress[] {
    return [...this.#services.values()].flatMap(({ scope, location }) =>
      scope === this.scope && location?.port
        ? Array.from(this.#hosts.get(location.target.toLowerCase()) ?? [], (host) => ({ host, port: location.port }))
        : [],
    );
  }

  /** The library would take a dot in a scope for the end of a label, so such a scope asks for every broker. */
  get browse(): Question {
    return { name: this.scope.includes(".") ? SERVICE : `_${this.scope}._sub.${SERVICE}`, type: "PTR" };
  }

  /** What the answers so far have left out. */
  get missing(): Question[] {
    return [...this.#services.values()].flatMap(({ name, scope, location }): Question[] => {
      if (scope === undefined) return [{ name, type: "TXT" }];
      if (scope !== this.scope) return [];
      if (!location) return [{ name, type: "SRV" }];
      return this.#hosts.has(location.target.toLowerCase()) ? [] : [{ name: location.target, type: "A" }];
    });
  }

  #addAddress(host: string, address: string): void {
    if (!this.#hosts.has(host) && this.#hosts.size >= MAX_NAMES) return;
    const addresses = this.#hosts.getOrInsert(host, new Set());
    if (addresses.size < MAX_ADDRESSES) addresses.add(address);
  }

  #serviceNamed(name: string): Service | undefined {
    const key = name.toLowerCase();
    if (!key.endsWith(`.${SERVICE}`) || key.endsWith(`._sub.${SERVICE}`)) return undefined;
    return this.#services.size < MAX_NAMES ? this.#services.getOrInsert(key, { name }) : this.#services.get(key);
  }
}
