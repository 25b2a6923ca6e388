import { useEffect, useState } from "preact/hooks";
import { toHex } from "../../base/bytes.ts";
import type { Attribute, Fixture, Output } from "../../workers/web/messages.ts";
import { type FaderOrders, useFaderOrders } from "./fader-orders.ts";
import { bytesOf } from "./output.tsx";
import { isStrip } from "./patch.ts";
import { realAttributes, type SlotName } from "./slot-names.ts";

type Levels = Record<number, number>;

interface FaderProps {
  attribute: Attribute;
  address: number;
  /** What the fixture's faders hold, by its own slots from 1. */
  held: Levels;
  move: FaderOrders["move"];
}

/** One slot, or the two of a 16-bit value. Until it is moved, it follows the level that the fixture is sent. */
function Fader({ attribute: { name, slots, value, percent }, address, held, move }: FaderProps) {
  const own = slots.map((slot) => slot - address + 1);
  const isHeld = own.some((slot) => slot in held);
  const level = isHeld ? own.reduce((sum, slot) => sum * 256 + (held[slot] ?? 0), 0) : value;
  const split = (whole: number) =>
    own.map((slot, at) => [slot, Math.floor(whole / 256 ** (own.length - 1 - at)) % 256]);
  return (
    <li class={isHeld ? "held" : ""} title={`${name}: DMX value ${value}`}>
      <small>{slots.join(", ")}</small> <span class="cut">{name}</span>
      <input
        type="range"
        aria-label={name}
        max={256 ** slots.length - 1}
        value={level}
        onInput={(event) => move(Object.fromEntries(split(event.currentTarget.valueAsNumber)))}
      />
      <b>{percent}%</b>
    </li>
  );
}

const WHITE_AT_ZERO = { colour: "#ffffff", brightness: 0 };

/** The colour and the brightness, in percent, that a pixel's levels stand for. */
function lookOf({ 1: red = 0, 2: green = 0, 3: blue = 0, 4: white = 0 }: Levels) {
  const rgb = [red, green, blue].map((level) => Math.min(255, level + white));
  const highest = Math.max(...rgb);
  if (highest === 0) return WHITE_AT_ZERO;
  const full = Uint8Array.from(rgb, (level) => Math.round((255 * level) / highest));
  return { colour: `#${toHex(full)}`, brightness: Math.round(highest / 2.55) };
}

function StripFaders({ held, setColour }: { held: Levels | undefined; setColour(colour: string): void }) {
  const [chosen, setChosen] = useState<typeof WHITE_AT_ZERO>();
  const look = chosen ?? lookOf(held ?? {});
  useEffect(() => {
    if (!held) setChosen((last) => last && { ...last, brightness: 0 });
  }, [!held]);
  function choose(colour: string, brightness: number): void {
    setChosen({ colour, brightness });
    setColour(toHex(Uint8Array.from(bytesOf(colour.slice(1)), (level) => Math.round((level * brightness) / 100))));
  }
  return (
    <ol class="attributes">
      <li>
        <span>Colour</span>
        <input
          type="color"
          aria-label="Colour"
          value={look.colour}
          onInput={(event) => choose(event.currentTarget.value, look.brightness || 100)}
        />
      </li>
      <li class={held ? "held" : ""}>
        <span>Brightness</span>
        <input
          type="range"
          aria-label="Brightness"
          value={look.brightness}
          onInput={(event) => choose(look.colour, event.currentTarget.valueAsNumber)}
        />
        <b>{look.brightness}%</b>
      </li>
    </ol>
  );
}

interface Props {
  fixture: Fixture;
  output: Output;
  names: Record<number, SlotName>;
}

/** A fader for each thing that the fixture's slots control, or for a strip a colour and a brightness. */
export function FixtureFaders({ fixture, output: { faders, colour, levels, attributes }, names }: Props) {
  const { id, address, slots, unpatched, lost } = fixture;
  const { problem, moved, move, setColour, release } = useFaderOrders({ fixture: id });
  const canMove = Boolean(slots[0]) && !unpatched && !lost;
  if (!canMove && !faders) return null;
  const held = { ...faders?.levels, ...moved };
  return (
    <section class="card stack">
      <div class="title">
        <h3>Faders</h3>
        {colour && <i class="mixed" role="img" aria-label={`Colour #${colour}`} style={{ background: `#${colour}` }} />}
        <button type="button" class={faders ? "primary" : ""} onClick={release}>
          Release this fixture
        </button>
      </div>
      {faders?.hasMoved && (
        <p class="lit">Its patch has changed. Its faders still hold its old slots, until you release or move one.</p>
      )}
      {problem && (
        <p class="bad" role="alert">
          {problem}
        </p>
      )}
      {canMove && isStrip(fixture) && <StripFaders held={faders?.levels} setColour={setColour} />}
      {canMove && !isStrip(fixture) && (
        <ol class="attributes" aria-label="Levels by attribute">
          {(attributes ?? realAttributes(bytesOf(levels), address, names)).map((attribute) => (
            <Fader key={attribute.slots[0]} {...{ attribute, address, held, move }} />
          ))}
        </ol>
      )}
      {faders && <small>A console at a higher level or priority can win over a fader.</small>}
    </section>
  );
}
