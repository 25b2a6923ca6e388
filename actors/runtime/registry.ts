import type { AnyActorRef, AnyStateMachine } from "xstate";
import { type ChartStep, watchActor } from "../../chart-tools/watch.ts";

/** A running chart on any thread. Nothing is recorded until `watch` is called. */
export interface LiveActor {
  /** A unique path, such as `bus/spi0/driver`, from which the visualiser builds its tree. */
  id: string;
  chart: AnyStateMachine;
  watch(listener: (step: ChartStep) => void): () => void;
}

/** The live actors other than responders, which are listed from the rig to keep them small. */
export class ActorRegistry {
  readonly actors = new Map<string, LiveActor>();

  add(actor: LiveActor): () => void {
    this.actors.set(actor.id, actor);
    return () => {
      if (this.actors.get(actor.id) === actor) this.actors.delete(actor.id);
    };
  }

  addLocal(id: string, chart: AnyStateMachine, actor: AnyActorRef): () => void {
    return this.add({ id, chart, watch: (listener) => watchActor(actor, listener) });
  }
}
