// Builds a frame, damages it and explains it. Runs on Bun, on Node.js and in a browser.
import { DMX_START_ADDRESS, decodeFrame, encodeFrame, explainFrame, makeUid, setRequest, toHex } from "footlight/rdm";

const [source, destination] = [makeUid(0x7ff0, 0xffff_ff00), makeUid(0x7ff0, 1)];
const request = setRequest(DMX_START_ADDRESS, { source, destination }, { address: 10 });

const good = encodeFrame(request);
console.log(toHex(good));
console.log(JSON.stringify(explainFrame(good).data?.values)); // {"address":10}

const bad = encodeFrame(request, { checksum: 0x1234 });
console.log(decodeFrame(bad)); // bad-checksum
console.log(explainFrame(bad).problem); // the checksum is wrong: the bytes add up to 0x07f0
