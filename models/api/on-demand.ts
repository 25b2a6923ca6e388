const marked = new WeakSet<object>();

/**
 * Marks an `output` that only works out a value: it drives no hardware and remembers nothing. It then runs when the
 * visualiser or a test asks for that value, and frames cost its responders nothing.
 * @example
 * output: onDemand((lamp, levels) => ({ watts: (levels[0] ?? 0) * 2 })),
 */
export function onDemand<Self, Value>(
  output: (responder: Self, levels: Uint8Array) => Value,
): (responder: Self, levels: Uint8Array) => Value {
  marked.add(output);
  return output;
}

export const isOnDemand = (output: object | undefined): boolean => output !== undefined && marked.has(output);
