import type { Attribute } from "../../workers/web/messages.ts";

/** A fixture's levels by what they control, and the colour that they mix. */
export function Attributes({ attributes, colour }: { attributes: readonly Attribute[]; colour: string | undefined }) {
  return (
    <ol class="attributes" aria-label="Levels by attribute">
      {colour && (
        <li>
          <span>Colour</span> <i style={{ background: `#${colour}` }} /> <b>#{colour}</b>
        </li>
      )}
      {attributes.map(({ name, slots, value, percent }) => (
        <li key={slots[0]} title={`${name}: DMX value ${value}`} style={{ "--level": `${percent}%` }}>
          <small>{slots.join(", ")}</small> <span>{name}</span> <b>{percent}%</b>
        </li>
      ))}
    </ol>
  );
}
