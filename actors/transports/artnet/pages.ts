/** The universes of one ArtPollReply. */
export interface Page {
  bindIndex: number;
  universes: number[];
}

/** The bind index is a byte that counts from 1, so further pages use the same ones again. */
export const MAX_BIND_INDEX = 255;

/** How ascending universes are spread over poll replies. Those of one reply must share all but their low four bits. */
export class Pages {
  readonly all: Page[] = [];
  readonly #byUniverse = new Map<number, Page>();

  constructor(
    readonly universes: readonly number[],
    portsPerPage: number,
  ) {
    let page: Page | undefined;
    for (const universe of universes) {
      if (!page || page.universes.length === portsPerPage || (page.universes[0] ?? 0) >>> 4 !== universe >>> 4) {
        page = { bindIndex: (this.all.length % MAX_BIND_INDEX) + 1, universes: [] };
        this.all.push(page);
      }
      page.universes.push(universe);
      this.#byUniverse.set(universe, page);
    }
    if (!page) this.all.push({ bindIndex: 1, universes: [] });
  }

  of(universe: number): Page | undefined {
    return this.#byUniverse.get(universe);
  }

  /** Where a table says that its universe is. One that is no longer in use is on no port. */
  placeOf(universe: number): { universe: number; bindIndex: number; port: number } {
    const page = this.of(universe);
    return { universe, bindIndex: page?.bindIndex ?? 1, port: (page?.universes.indexOf(universe) ?? 0) + 1 };
  }

  /** Controllers from before bind indexes send 0. */
  at(bindIndex: number): Page | undefined {
    return this.all[Math.max(1, bindIndex) - 1];
  }
}
