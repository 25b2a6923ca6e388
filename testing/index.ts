import { shareModule } from "../config/imports/shared-modules.ts";

export type { ChartUnderTest } from "../chart-tools/walk.ts";
export type { CheckResult } from "../controller/verify/types.ts";
export { type ChartTestOptions, testChart } from "./chart.ts";
export type { TypedChartUnderTest } from "./chart-types.ts";
export { type Addressing, type ResponderUnderTest, testResponder } from "./responder.ts";
export type { SpiScript } from "./simulated-hardware.ts";
export {
  type SpiDeviceOptions,
  type SpiDeviceUnderTest,
  type SpiDriverState,
  type SpiDriverUnderTest,
  testSpiDriver,
} from "./spi-driver.ts";
export type { ChipSelect } from "./stepped-wire.ts";
export { type VerifyResponderOptions, verifyResponder } from "./verify.ts";

shareModule("footlight", () => import("../index.ts"));
