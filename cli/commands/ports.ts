import { describePort } from "../../drivers/dmx-ports.ts";
import { listSerialPorts } from "../../io/serial-ports.ts";
import { type Command, parseFlags } from "../command.ts";
import { show } from "../controller/output.ts";

export const command: Command = {
  help: `Usage: footlight ports [--json]

Lists the serial devices that could be DMX interfaces, with the \`via\` that an [[output]] would give each.
It opens none of them, so it is safe beside a running gateway and other equipment.

  --json   for scripts`,
  async run(args) {
    const { values } = parseFlags(args, { json: { type: "boolean" } });
    const ports = listSerialPorts().map(describePort);
    const rows = ports.map(({ device, via, product, driver, notes }) => [
      device,
      via.join(" or "),
      product ?? driver ?? "-",
      notes.join("; "),
    ]);
    const none = [["No serial devices found. Plug the interface in; a board's UART may have to be turned on."]];
    return show(values.json, ports, rows.length > 0 ? [["DEVICE", "VIA", "PRODUCT", "NOTES"], ...rows] : none);
  },
};
