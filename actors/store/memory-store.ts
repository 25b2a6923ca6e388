import type { Change, SettingsStore, StoredValues } from "./settings-store.ts";

/** Keeps settings for as long as the process runs. It is also the store's copy of what is durable. */
export class MemoryStore implements SettingsStore {
  readonly owners = new Map<string, StoredValues>();

  read(owner: string): StoredValues | undefined {
    return this.owners.get(owner);
  }

  async write(changes: readonly Change[]): Promise<void> {
    for (const change of changes) this.remember(change);
  }

  remember({ owner, values }: Change): void {
    const kept = Object.entries({ ...this.owners.get(owner), ...values }).filter(
      ([, value]) => value !== undefined && value !== null,
    );
    if (kept.length > 0) this.owners.set(owner, Object.fromEntries(kept));
    else this.owners.delete(owner);
  }
}
