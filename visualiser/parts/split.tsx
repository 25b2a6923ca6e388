import type { ComponentChildren } from "preact";
import { linkTo } from "../route.ts";

interface Props {
  view: string;
  /** A phone shows the list until something has been picked, and then that alone. */
  isPicked: boolean;
  list: ComponentChildren;
  children: ComponentChildren;
}

/** A list beside the thing chosen from it. */
export function Split({ view, isPicked, list, children }: Props) {
  return (
    <div class={`split ${view} ${isPicked ? "picked" : ""}`}>
      <section class="master">{list}</section>
      <section class="detail">
        <a class="back" href={linkTo(view)}>
          ‹ Back to the list
        </a>
        {children}
      </section>
    </div>
  );
}

interface SearchProps {
  label: string;
  value: string;
  onInput(text: string): void;
  onEnter?(): void;
}

export function Search({ label, value, onInput, onEnter }: SearchProps) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
      onKeyDown={({ key }) => key === "Enter" && onEnter?.()}
    />
  );
}

interface FilterProps {
  name: string;
  value: string;
  options: [value: string, text: string][];
  onChange(value: string): void;
}

export function Filter({ name, value, options, onChange }: FilterProps) {
  return (
    <select aria-label={name} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      <option value="">All {name.toLowerCase()}s</option>
      {options.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Names and their values. Anything but text is shown as JSON. */
export function Facts({ facts }: { facts: object }) {
  return (
    <dl class="facts">
      {Object.entries(facts).flatMap(([name, value]) => [
        <dt key={name}>{name}</dt>,
        <dd key={`${name} value`}>{typeof value === "string" && value ? value : JSON.stringify(value)}</dd>,
      ])}
    </dl>
  );
}
