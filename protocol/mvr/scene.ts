// An MVR file's GeneralSceneDescription.xml, as far as it concerns the patch and where the fixtures hang.
import { badContent, MAX_FIXTURES, MAX_NESTING, MAX_SCENE_ELEMENTS, overLimit } from "../archive/limits.ts";
import { attributeOf, childOf, childrenOf, isNamed, readXml, textOf, type XmlElement } from "../archive/xml.ts";
import type { Archive } from "../archive/zip.ts";
import { type Matrix, type Position, parseMatrix, positionOf, within } from "./matrix.ts";

/** A fixture, or another object that has a fixture type and an address, such as a projector. All as written. */
export interface SceneDevice {
  isFixture: boolean;
  name: string;
  uuid: string;
  fixtureId: string;
  /** The name of its GDTF file. */
  spec: string;
  mode: string;
  /** By GDTF's number for the break, which is one more than MVR's. */
  addresses: { dmxBreak: number; text: string }[];
  /** Absent if neither it nor anything that holds it has a matrix, or if one of those cannot be read. */
  position?: Position;
  hasBadMatrix?: boolean;
}

/** An object's matrix in the scene's coordinates. Undefined while neither it nor a parent has one. */
type Frame = Matrix | "unreadable" | undefined;

export const SCENE_FILE = "GeneralSceneDescription.xml";

function readDevice(element: XmlElement): SceneDevice {
  const text = (name: string) => textOf(childOf(element, name));
  const ids = [text("FixtureID").trim(), text("FixtureIDNumeric").trim()];
  return {
    isFixture: isNamed(element, "Fixture"),
    name: attributeOf(element, "name").trim(),
    uuid: attributeOf(element, "uuid")
      .replace(/[\s{}-]/g, "")
      .toUpperCase(),
    fixtureId: ids.find((id) => !/^(0|none)?$/i.test(id)) ?? "",
    spec: text("GDTFSpec").trim(),
    mode: text("GDTFMode"),
    addresses: childrenOf(childOf(element, "Addresses"), "Address").map((address) => ({
      dmxBreak: Number(attributeOf(address, "break")) + 1,
      text: textOf(address).trim(),
    })),
  };
}

function frameOf(element: XmlElement, parent?: Frame): Frame {
  const text = textOf(childOf(element, "Matrix")).trim();
  if (!text || parent === "unreadable") return parent;
  const own = parseMatrix(text);
  if (!own) return "unreadable";
  return parent ? within(parent, own) : own;
}

function placeIn(frame: Frame): Pick<SceneDevice, "position" | "hasBadMatrix"> {
  if (!frame) return {};
  const position = frame === "unreadable" ? undefined : positionOf(frame);
  return position ? { position } : { hasBadMatrix: true };
}

/** A layer is at depth 0. A fixture in the deepest group is no further level, unless it holds something itself. */
function collect(parent: XmlElement, parentFrame: Frame, depth: number, found: SceneDevice[]): void {
  const elements = childrenOf(parent, "ChildList").flatMap((list) => childrenOf(list));
  if (depth > MAX_NESTING && (elements.length > 0 || isNamed(parent, "GroupObject")))
    throw overLimit("the nesting of its groups", MAX_NESTING, "levels");
  for (const element of elements) {
    const device = readDevice(element);
    const isAddressed = device.spec !== "" && device.addresses.some(({ text }) => /[1-9]/.test(text));
    const frame = frameOf(element, parentFrame);
    if (device.isFixture || isAddressed) found.push({ ...device, ...placeIn(frame) });
    if (found.length > MAX_FIXTURES) throw overLimit("it", MAX_FIXTURES, "fixtures");
    collect(element, frame, depth + 1, found);
  }
}

/** The devices of every layer and group, in the file's order. */
export async function readScene(archive: Archive): Promise<SceneDevice[]> {
  const scene = childOf(await readXml(archive, SCENE_FILE, "GeneralSceneDescription", MAX_SCENE_ELEMENTS), "Scene");
  if (!scene) throw badContent(`${SCENE_FILE} has no <Scene>`);
  const found: SceneDevice[] = [];
  for (const layer of childrenOf(scene, "Layers").flatMap((layers) => childrenOf(layers)))
    collect(layer, frameOf(layer), 0, found);
  return found;
}
