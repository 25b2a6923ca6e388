import type { Slot } from "../api/index.ts";

/** RDM's slot roles for GDTF's attributes. The first match counts; a number in an attribute's name is left out first. */
const ROLES: readonly [attribute: RegExp, role: Slot["role"]][] = [
  [/^Dimmer$/i, "intensity"],
  [/^Pan$/i, "pan"],
  [/^Tilt$/i, "tilt"],
  [/^Color(Add_R|RGB_Red)$/i, "red"],
  [/^Color(Add_G|RGB_Green)$/i, "green"],
  [/^Color(Add_B|RGB_Blue)$/i, "blue"],
  [/^ColorAdd_W$/i, "white"],
  [/^ColorAdd_RY$/i, "amber"],
  [/^ColorAdd_WW$/i, "warm-white"],
  [/^ColorAdd_CW$/i, "cool-white"],
  [/^ColorAdd_UV$/i, "uv"],
  [/^Color(Sub_C|RGB_Cyan)$/i, "cyan"],
  [/^Color(Sub_M|RGB_Magenta)$/i, "magenta"],
  [/^Color(Sub_Y|RGB_Yellow)$/i, "yellow"],
  [/^(CTO|CTC|CTB|Tint)$/i, "color-correction"],
  [/^HSB_Hue$/i, "hue"],
  [/^HSB_Saturation$/i, "saturation"],
  [/^Color(Wheel.*)?$/i, "color-wheel"],
  [/^GoboPos.*$/i, "roto-gobo-wheel"],
  [/^Gobo(Select.*|Wheel(Index|Spin|Shake|Random|Audio))?$/i, "gobo-wheel"],
  [/^Prism/i, "prism-wheel"],
  [/^(AnimationWheel|AnimationSystem|Effects$)/i, "effects-wheel"],
  [/^Iris/i, "iris"],
  [/^Focus(Adjust|Distance)?$/i, "edge"],
  [/^Frost/i, "frost"],
  [/^(Shutter(Strobe.*)?$|Strobe)/i, "strobe"],
  [/^Zoom/i, "zoom"],
  [/^Blade(A|B|Rot)$/i, "framing-shutter"],
  [/^ShaperRot$/i, "shutter-rotate"],
  [/^Lamp(Control|PowerMode)$/i, "lamp-control"],
  [/^(Control|Function|FixtureGlobalReset)$/i, "fixture-control"],
  [/MSpeed$/i, "fixture-speed"],
  [/Macros?$/i, "macro"],
  [/^(Fans?|FanMode|Blower)$/i, "fan"],
];

const known = new Map<string, Slot["role"]>();
const MAX_REMEMBERED = 4096;

export function roleOf(attribute: string): Slot["role"] {
  if (known.size >= MAX_REMEMBERED) known.clear();
  return known.getOrInsertComputed(attribute, () => {
    const plain = attribute.replace(/[\d\s]/g, "");
    return ROLES.find(([pattern]) => pattern.test(plain))?.[1] ?? "undefined";
  });
}
