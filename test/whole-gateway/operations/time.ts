import fc from "fast-check";

export const wait = {
  weight: 3,
  draw: fc.record({ ms: fc.constantFrom(1000, 3000, 7000, 11_000) }),
  run: (show, { ms }) => show.wait(ms),
};

/** The whole process stands still, as under SIGSTOP, while consoles and USB Pros carry on. */
export const pause = {
  weight: 1,
  draw: fc.record({ ms: fc.constantFrom(5000, 500, 30_000) }),
  async run(show, { ms }) {
    const { model, computer, threads } = show;
    // The gateway cannot tell just when a pause began, so a console that is already silent is left to time out first.
    const isSilent = ({ heardAt, isLeftOver }) => !isLeftOver && model.now - heardAt > 300;
    while (model.universes.values().some(({ consoles }) => consoles.values().some(isSilent))) await show.wait(500);
    await show.awayFromTimeouts();
    const healthy = [...threads.running].filter(({ isAlive }) => isAlive);
    computer.isPaused = true;
    show.compare();
    await show.wait(ms);
    computer.isPaused = false;
    await show.wait(500);
    const ended = healthy.find(({ isAlive }) => !isAlive);
    if (ended) throw new Error(`After a pause, a healthy ${ended.kind} worker is restarted`);
  },
};
