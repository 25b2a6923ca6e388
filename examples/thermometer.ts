import { defineModel, type Responder } from "footlight";

export default defineModel({
  id: 0x0102,
  description: "Rack thermometer",
  category: "monitor-environmental",
  state: ({ hardware }: Responder) => ({
    probe: hardware.spi({ spi: "simulated" }),
    tenths: undefined as number | undefined,
  }),
  sensors: ({ state }) => [
    {
      description: "Rack air",
      type: "temperature",
      unit: "centigrade",
      prefix: "deci", // so 215 means 21.5 °C
      range: [0, 1275],
      normal: [50, 400],
      read: () => state.tenths,
    },
  ],
  periodic: {
    everyMs: 1000,
    async run(responder) {
      const [halfDegrees = 0] = await responder.state.probe.transfer({ output: Uint8Array.of(0x01), inputLength: 1 });
      responder.state.tenths = halfDegrees * 5;
      responder.sample(0); // counts this reading towards the lowest and highest
    },
  },
});
