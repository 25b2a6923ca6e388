import { useRef, useState } from "preact/hooks";
import { post, upload } from "../connection.ts";
import { Upload } from "../load-in/files.tsx";

type Kind = "drawing" | "show";

interface UploadProps {
  kind: Kind;
  label: string;
  maxBytes: number;
  onStored(name: string): void;
}

/** The page says this itself. The gateway would hang up on the file, which a browser does not explain. */
export const tooLarge = ({ name, size }: File, maxBytes: number) =>
  `${name} has ${Math.ceil(size / 2 ** 20)} MiB, and the gateway can take ${Math.floor(maxBytes / 2 ** 20)} MiB`;

export function UploadButton({ kind, label, maxBytes, onStored }: UploadProps) {
  const [state, setState] = useState<{ sending?: string; error?: string }>({});
  // The form may be filled in further while the file is on its way.
  const latest = useRef(onStored);
  latest.current = onStored;
  async function send(file: File): Promise<void> {
    if (file.size > maxBytes) return setState({ error: tooLarge(file, maxBytes) });
    setState({ sending: file.name });
    const answer = await upload<{ name: string }>(
      `setup/files?${new URLSearchParams({ kind, name: file.name })}`,
      file,
    );
    setState("error" in answer ? answer : {});
    if (!("error" in answer)) latest.current(answer.name);
  }
  return (
    <>
      <Upload label={state.sending ? `Sending ${state.sending}…` : label} disabled={!!state.sending} onFile={send} />
      {state.error && (
        <p class="bad" role="alert">
          {state.error}
        </p>
      )}
    </>
  );
}

export function FileList({ kind, names, onChange }: { kind: Kind; names: string[]; onChange(): void }) {
  const [error, setError] = useState<string>();
  async function remove(name: string): Promise<void> {
    if (!confirm(`Delete ${name} from the gateway?`)) return;
    const answer = await post("setup/remove-file", { kind, name });
    setError("error" in answer ? answer.error : undefined);
    onChange();
  }
  return (
    <ul class="rows">
      {names
        .map((path) => path.replace(/.*\//, ""))
        .map((name) => (
          <li key={name} class="title">
            <span>{name}</span>
            <button type="button" aria-label={`Delete ${name}`} onClick={() => remove(name)}>
              Delete
            </button>
          </li>
        ))}
      {error && (
        <li class="bad" role="alert">
          {error}
        </li>
      )}
    </ul>
  );
}
