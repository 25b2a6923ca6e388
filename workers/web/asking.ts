// Long questions go to the dispatch thread in parts, so that no answer holds up a packet.

/** The dispatch thread is asked about this many fixtures or universes at a time. */
export const PER_QUESTION = 24;

export async function fewAtATime<Item, Answer>(
  items: Item[],
  ask: (few: Item[]) => Promise<Answer>,
): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (let at = 0; at < items.length; at += PER_QUESTION) answers.push(await ask(items.slice(at, at + PER_QUESTION)));
  return answers;
}

/** Reads a list that comes as JSON, from a given place on, until a slice is empty. */
export async function readInSlices<Item>(ask: (from: number) => Promise<string>): Promise<Item[]> {
  const items: Item[] = [];
  for (;;) {
    const slice: Item[] = JSON.parse(await ask(items.length));
    if (slice.length === 0) return items;
    items.push(...slice);
  }
}
