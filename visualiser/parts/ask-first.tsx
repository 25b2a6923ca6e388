import { render } from "preact";

interface Question {
  title: string;
  /** What will happen and to what, a paragraph each. */
  effects: readonly string[];
  /** The words on the button that goes ahead. */
  action: string;
}

/** Asks before something that can harm a rig. Cancel has the focus, so a second press of Enter does nothing. */
export function askFirst({ title, effects, action }: Question): Promise<boolean> {
  const dialog = Object.assign(document.createElement("dialog"), { className: "ask-first", ariaLabel: title });
  render(
    <form method="dialog" class="stack">
      <h2>{title}</h2>
      {effects.map((effect) => (
        <p key={effect}>{effect}</p>
      ))}
      <div class="tags">
        <button type="submit">Cancel</button>
        <button type="submit" class="primary" value="yes">
          {action}
        </button>
      </div>
    </form>,
    dialog,
  );
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
