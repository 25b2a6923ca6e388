import { BROKER_RULE, isScope, parseBrokerAddress, SCOPE_RULE } from "../../protocol/rdmnet/scope.ts";
import { UsageError } from "../command.ts";

const NO_IPV6 = "00".repeat(16);

/** COMPONENT_SCOPE's slot may be left out of a GET, and a SET may be `SCOPE [BROKER]`. Gives every field's word. */
export function scopeWords(verb: "get" | "set", words: string[]): string[] {
  if (verb === "get") return words.length === 0 ? ["1"] : words;
  if (words.length > 2) return words;
  const [scope = "", typed] = words;
  const broker = typed === undefined ? undefined : parseBrokerAddress(typed);
  if (!isScope(scope.normalize()) || (typed !== undefined && !broker))
    throw new UsageError(`COMPONENT_SCOPE takes a scope (${SCOPE_RULE}), and perhaps a broker (${BROKER_RULE})`);
  return ["1", scope, broker ? "ipv4" : "none", broker?.host ?? "0.0.0.0", NO_IPV6, String(broker?.port ?? 0)];
}
