import type { StateValueMap } from "xstate";
import { type ChartStep, summarise, watchActor } from "../../../chart-tools/watch.ts";
import type { Device } from "../device.ts";

/** Reports the steps of a device's actors as those of the one chart that the visualiser draws for it. */
export function watchDevice(device: Device, listener: (step: ChartStep) => void): () => void {
  const watching = new DisposableStack();
  device.chart.watchers++;
  watching.defer(() => void device.chart.watchers--);
  watching.defer(watchActors(device, listener));
  return () => watching.dispose();
}

function watchActors({ chart, compiled, model }: Device, listener: (step: ChartStep) => void): () => void {
  const { actor, modelActor } = chart;
  const id = model.chart?.id;
  if (!actor) return () => {};
  if (!modelActor || !id) return watchActor(actor, listener);
  const stops = [
    watchActor(actor, (step) => {
      const value = { ...(step.value as StateValueMap), [id]: modelActor.getSnapshot().value };
      listener({ ...step, value, context: summarise(chart.context) });
    }),
    watchActor(modelActor, (step) => {
      if (step.event === "") return;
      // XState names a timer's event after its state's path, which in the drawing begins at the responder.
      const drawn = step.event.replace(`.${id}.`, `.${compiled.chart.id}.${id}.`);
      const event = compiled.chart.events.includes(drawn) ? drawn : step.event;
      listener({ ...step, event, value: { ...actor.getSnapshot().value, [id]: step.value } });
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}
