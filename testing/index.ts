import { shareModule } from "../config/shared-modules.ts";

export type { ChartUnderTest } from "../chart-tools/walk.ts";
export { type ChartTestOptions, testChart } from "./chart.ts";
export { type Addressing, type ResponderUnderTest, testResponder } from "./responder.ts";
export type { SpiScript } from "./simulated-hardware.ts";

shareModule("footlight", () => import("../index.ts"));
