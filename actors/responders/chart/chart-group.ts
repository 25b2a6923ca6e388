import { type ActorLogic, type AnyActorRef, createActor, type Snapshot } from "xstate";
import type { Clock } from "../../../base/clock.ts";

/** To stop an actor, XState looks through all the timers of its system, so a group is kept small. */
export const GROUP_SIZE = 32;

const ACTIVE: Snapshot<undefined> = { status: "active", output: undefined, error: undefined };

/** A parent that does nothing but stop the children that it is told to. A child's own observer hears of its errors. */
const groupLogic: ActorLogic<Snapshot<undefined>, { type: "stopChild"; child: AnyActorRef }> = {
  getInitialSnapshot: () => ACTIVE,
  getPersistedSnapshot: (snapshot) => snapshot,
  transition(snapshot, event, scope) {
    if (event.type === "stopChild") scope.defer(() => scope.stopChild(event.child));
    return snapshot;
  },
};

const filling = new WeakMap<Clock, { parent: AnyActorRef; size: number }>();

/**
 * The parent for one more responder's actor. An actor with no parent gets an XState system of its own, which would add
 * a third to a responder's memory, and so to what the garbage collector has to walk while requests wait.
 */
export function joinGroup(clock: Clock): AnyActorRef {
  let group = filling.get(clock);
  if (!group || group.size === GROUP_SIZE) {
    group = { parent: createActor(groupLogic, { clock }).start(), size: 0 };
    filling.set(clock, group);
  }
  group.size++;
  return group.parent;
}

/** XState lets only its parent stop an actor. */
export const stopInGroup = (parent: AnyActorRef, child: AnyActorRef): void => parent.send({ type: "stopChild", child });
