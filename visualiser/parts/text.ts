import type { Fixture } from "../../workers/web/messages.ts";

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Whether the text holds every word of the search. */
export function matcher(search: string): (text: string) => boolean {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}

type Numbered = { fixtureId?: string | undefined };

/** A search that is a whole ID, such as "12" or "id 12", finds that alone, and not each UID with those digits. */
export function idFinder(search: string, fixtures: readonly Numbered[]): ((fixture: Numbered) => boolean) | undefined {
  const wanted = search
    .trim()
    .toLowerCase()
    .replace(/^id\s+/, "");
  const hasId = ({ fixtureId }: Numbered) => fixtureId?.toLowerCase() === wanted;
  return fixtures.some(hasId) ? hasId : undefined;
}

/** "delayTenths" as "Delay tenths". */
export const spaced = (name: string): string =>
  name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replace(/^./, (first) => first.toUpperCase());

export const clockText = (at: number): string =>
  `${new Date(at).toTimeString().slice(0, 8)}.${String(Math.floor(at % 1000)).padStart(3, "0")}`;

/** In the reader's own time, with the date unless it is today. */
export function timeText(at: number): string {
  const date = new Date(at);
  const day = date.toDateString() === new Date().toDateString() ? "" : `${date.toDateString().slice(4)} `;
  return day + date.toTimeString().slice(0, 8);
}

export function ageText(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds} s ago`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min ago` : `${Math.floor(seconds / 3600)} h ago`;
}

export function durationText(ms: number): string {
  if (ms < 1) return `${Math.max(0, Math.round(ms * 1000))} µs`;
  return ms < 1000 ? `${Number(ms.toFixed(1))} ms` : `${Number((ms / 1000).toFixed(2))} s`;
}

export const nameOf = ({ id, label, model }: Fixture): string =>
  label || (id.includes("/") ? `Sub-device ${id.split("/")[1]}` : model);

/** Its name, with the ID that tells it from others of that name. */
export const titleOf = (fixture: Fixture): string =>
  fixture.fixtureId ? `${nameOf(fixture)} (ID ${fixture.fixtureId})` : nameOf(fixture);

export function slotsText({ universe, address, slots, unpatched }: Fixture): string {
  if (unpatched) return "unpatched";
  const [first = 0] = slots;
  if (first === 0) return "no slots";
  if (slots.length > 1) return `slot ${address} to universe ${universe + slots.length - 1}, slot ${slots.at(-1)}`;
  return first === 1 ? `slot ${address}` : `slots ${address}–${address + first - 1}`;
}

/** Ascending numbers as "1–4, 9". */
export const rangesText = (numbers: readonly number[]): string =>
  numbers
    .map((number, at) => {
      if (numbers[at - 1] !== number - 1) return at === 0 ? `${number}` : `, ${number}`;
      return numbers[at + 1] === number + 1 ? "" : `–${number}`;
    })
    .join("");

/** A place in a show, such as "3:07". */
export function minutesText(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
