import { useLayoutEffect, useRef } from "preact/hooks";
import type { Output } from "../../workers/web/messages.ts";

/** With no more pixels than this in a line, a gap is drawn between them. */
const MAX_PARTED = 60;

export const bytesOf = (hex: string): number[] => (hex.match(/../g) ?? []).map((pair) => Number.parseInt(pair, 16));

/** A strip as a row of pixels, or with a `width` as a matrix. */
export function Strip({ colours, width }: { colours: string; width?: number }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const pixels = colours.match(/.{6}/g) ?? [];
  const columns = width ?? pixels.length;
  const rows = pixels.length / columns;
  const [pitch, size] = Math.max(columns, rows) > MAX_PARTED ? [1, 1] : [8, 7];
  const extent = (count: number) => count * pitch - (pitch - size);
  useLayoutEffect(() => {
    const context = canvas.current?.getContext("2d");
    if (!context) return;
    for (const [at, colour] of pixels.entries()) {
      context.fillStyle = `#${colour}`;
      context.fillRect((at % columns) * pitch, Math.floor(at / columns) * pitch, size, size);
    }
  }, [colours, width]);
  return (
    <canvas
      class={width ? "matrix" : "strip"}
      style={{ "--shape": columns / rows }}
      ref={canvas}
      width={extent(columns)}
      height={width ? extent(rows) : 1}
      role="img"
      aria-label={width ? "The matrix's colours" : "The strip's colours"}
    />
  );
}

export function Bars({ levels }: { levels: string }) {
  return (
    <span class="bars" role="img" aria-label={`Levels ${bytesOf(levels).join(" ")}`}>
      {bytesOf(levels).map((level, slot) => (
        <i key={slot} style={{ "--level": `${level / 2.55}%` }} />
      ))}
    </span>
  );
}

export const lampClass = (pin: boolean | null): string => `lamp ${pin === null ? "lost" : pin ? "on" : ""}`;

/** What a fixture puts out, small enough for a row. */
export function Glance({ output }: { output: Output | undefined }) {
  if (output?.colours) return <Strip colours={output.colours} width={output.width} />;
  if (!output?.inputs) return output?.levels ? <Bars levels={output.levels} /> : null;
  const { pins } = output.inputs;
  return (
    <span class="lamps" role="img" aria-label={`Inputs ${pins.map((pin) => (pin === null ? "?" : +pin)).join(" ")}`}>
      {pins.map((pin, number) => (
        <i key={number} class={lampClass(pin)} />
      ))}
    </span>
  );
}
