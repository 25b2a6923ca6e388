import { withoutExtension } from "../../protocol/ola-show/name.ts";

/** Stands in for `gateway.playback`, and notes what it is asked. It has every show but "missing". */
export function notedPlayback() {
  const asked: string[] = [];
  let shows: object[] = [];
  return {
    asked,
    status: () => ({ shows }),
    async play({ name }: { name: string }) {
      if (name === "missing") throw new Error("there is no such show");
      asked.push(`play ${name}`);
      shows = [{ name: withoutExtension(name), startedBy: "hand", state: "playing" }];
    },
    async release({ name }: { name?: string }) {
      asked.push(`release ${name ?? "any"}`);
      shows = [];
    },
  };
}
