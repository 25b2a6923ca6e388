/**
 * What a version offers, as words under subjects: one line of a release's `facts.txt` for each subject.
 *
 * A plain word is an offer, and a later version must still have it. A word that begins with "!" is a demand on the user,
 * such as a required key or an `undefined` to check for, and a later version may add none. "!min" and "!max" may widen.
 */
export class Facts extends Map<string, Set<string>> {
  add(subject: string, ...words: string[]) {
    this.set(subject, new Set([...(this.get(subject) ?? []), ...words]));
  }

  /** Adds the path and kind of each field of a JSON value. The items of a list are merged. */
  addFields(subject: string, value: unknown, depth = 4, path = "") {
    const kind = value === null ? "null" : Array.isArray(value) ? "list" : typeof value;
    this.add(subject, `${path}:${kind}`);
    if (kind === "list") for (const item of value) this.addFields(subject, item, depth, `${path}[]`);
    if (kind === "object" && depth > 0)
      for (const [key, item] of Object.entries(value)) this.addFields(subject, item, depth - 1, `${path}.${key}`);
  }

  override toString() {
    const lines = Array.from(this, ([subject, words]) => `${[subject, ...[...words].sort()].join("\t")}\n`);
    return lines.sort().join("");
  }

  static parse(text: string) {
    const rows = text.trimEnd().split("\n");
    return new Facts(rows.map((row) => row.split("\t")).map(([subject, ...words]) => [subject, new Set(words)]));
  }
}

function wasDemanded(demand: string, before: Set<string>) {
  const [name, bound] = demand.split(" ");
  if (name !== "!min" && name !== "!max") return before.has(demand);
  const earlier = [...before].find((word) => word.startsWith(`${name} `))?.split(" ")[1];
  return name === "!min" ? Number(bound) <= Number(earlier) : Number(bound) >= Number(earlier);
}

/** Each way in which `today` would break a user of `released`. */
export function breaks(released: Facts, today: Facts): string[] {
  return [...released].flatMap(([subject, before]) => {
    const after = today.get(subject);
    if (!after) return [`${subject}: gone`];
    const lost = [...before].filter((word) => !word.startsWith("!") && !after.has(word));
    const demanded = [...after].filter((word) => word.startsWith("!") && !wasDemanded(word, before));
    return [...lost.map((word) => `${subject}: lost ${word}`), ...demanded.map((word) => `${subject}: new ${word}`)];
  });
}
