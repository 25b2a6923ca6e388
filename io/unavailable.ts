/** Thrown on opening what is missing but may yet turn up, such as an address or a device. The caller waits for it. */
export class Unavailable extends Error {}
