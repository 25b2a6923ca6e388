import type { Model } from "../api/index.ts";
import { dimmer } from "./dimmer/index.ts";
import { inputs } from "./inputs.ts";
import { movingLight } from "./moving-light/index.ts";
import { network } from "./network/index.ts";
import { pixels } from "./pixels/index.ts";
import { proxy } from "./proxy.ts";
import { sensor } from "./sensor/index.ts";

export const BUILTIN_MODELS: readonly Model[] = [pixels, inputs, movingLight, dimmer, sensor, network, proxy];
