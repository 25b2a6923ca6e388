import * as files from "node:fs/promises";
import * as blockingReader from "../../../io/blocking-reader.ts";
import * as serialDevice from "../../../io/serial-device.ts";
import * as termios from "../../../io/termios2.ts";
import * as tty from "../../../io/tty.ts";
import * as spidev from "../../../workers/bus/spidev/port.ts";
import { PanelFixture } from "../../support/panel-fixture.ts";
import { RPIDMX512, SimulatedUsbPro } from "../../support/simulated-usb-pro.ts";
import { currentThread } from "./threads.ts";

export const SERIAL_DEVICES = ["/simulated/tty0", "/simulated/tty1", "/simulated/tty2", "/simulated/tty3"];
/** A USB Pro with a desk on its cable. */
export const INPUT_DEVICE = "/simulated/tty4";
export const SPI_DEVICES = ["/dev/spidev90.0", "/dev/spidev90.1", "/dev/spidev91.0", "/dev/spidev91.1"];
/** On the cable of every USB Pro. */
export const REAL_FIXTURES = [0x4c55_0000_0001, 0x4c55_0000_0102];
const SEND_DMX = 6;
/** Far above any real descriptor. */
const FIRST_FD = 1_000_000;

/**
 * Stands in for the kernel's serial and SPI devices. A serial device is a plain UART if it is opened with DMX's stop bits, and
 * otherwise a USB Pro, so that a reload may give it any `via`. The last has firmware that drops levels after unanswered RDM.
 */
export class Devices {
  /** On the cable of the first USB Pro alone. Unlike the others they have true answers, for the monitor. */
  readonly panelFixtures = [1, 11].map(
    (address) => new PanelFixture(0x4c55_0000_0200 + address, { address, sensors: [20] }),
  );
  /** The UIDs that are off their cables, once for each reason. */
  readonly #disconnected = [];
  readonly #unplugged = new Set();
  /** By descriptor. */
  readonly #open = new Map();
  readonly #usbPros = new Map();
  readonly #openSpi = new Set();
  readonly #spiThreads = new Map();
  #nextFd = FIRST_FD;

  constructor(
    private readonly computer,
    private readonly record,
  ) {
    const nothing = () => {};
    const close = (fd) => void this.#open.delete(fd);
    // A real file system takes real time, in which simulated time would run on.
    computer.replace(files, { realpath: async (path) => path, readFile: () => Promise.reject(new Error("no file")) });
    computer.replace(serialDevice, {
      openSerialDevice: (path, format) => this.#openSerial(path, format),
      closeSerialDevice: close,
      setSerialFormat: nothing,
      isConsole: () => false,
      usbFactsOf: () => ({}),
    });
    computer.replace(termios, {
      askLowLatency: nothing,
      clearRts: nothing,
      queuedOutput: () => 0,
      discardOutput: nothing,
      sleepMicroseconds: nothing,
      setBreak: (fd, on) => {
        this.#file(fd).hasBreak ||= on;
      },
    });
    computer.replace(tty, {
      closeFd: async (fd) => close(fd),
      writeSome: (fd, bytes) => this.#write(this.#file(fd), bytes),
      follow: (fd, listener) => {
        const file = Object.assign(this.#file(fd), { listener });
        return async () => void Object.assign(file, { listener: undefined });
      },
    });
    computer.replace(blockingReader, { blockingReader: () => () => new Uint8Array(0) });
    computer.replace(spidev, { SpidevPort: (settings) => this.#spiPort(settings) });
  }

  /** The worker that last opened a device. */
  threadOf(path) {
    return this.#spiThreads.get(path) ?? this.#open.values().find((file) => file.path === path)?.thread;
  }

  unplug(path) {
    this.#unplugged.add(path);
    this.#switchOffUsbPro(path);
    for (const file of this.#open.values().filter((each) => each.path === path)) {
      file.isGone = true;
      this.#tell(file, (listener) => listener.lost("it hung up"));
    }
    for (const port of this.#openSpi) if (port.path === path && port.thread.isAlive) port.onGone(`${path} has gone`);
  }

  /** The interface takes bytes and does nothing, until it is unplugged. */
  wedge(path) {
    const usbPro = this.#usbPros.get(path);
    if (usbPro) usbPro.faults.wedged = true;
  }

  /** A frame comes down the cable to the input. */
  hear(slots, how) {
    this.#usbPros.get(INPUT_DEVICE)?.hear(slots, how);
  }

  plugIn(path) {
    this.#unplugged.delete(path);
  }

  /** Takes a fixture off every cable, until as many calls of `reconnect`. */
  disconnect(uid) {
    this.#disconnected.push(uid);
    for (const [path, usbPro] of this.#usbPros) usbPro.connect(this.#fixturesOn(path));
  }

  reconnect(uid) {
    this.#disconnected.splice(this.#disconnected.indexOf(uid), 1);
    for (const [path, usbPro] of this.#usbPros) usbPro.connect(this.#fixturesOn(path));
  }

  #fixturesOn(path) {
    const all = [...REAL_FIXTURES.map((uid) => ({ uid })), ...(path === SERIAL_DEVICES[0] ? this.panelFixtures : [])];
    return all.filter(({ uid }) => !this.#disconnected.includes(uid));
  }

  #file(fd) {
    const file = this.#open.get(fd);
    if (!file || file.isGone) throw new Error("input/output error");
    return file;
  }

  #tell(file, tell) {
    this.computer.deliver(() => file.thread.isAlive && file.listener && tell(file.listener));
  }

  #openSerial(path, { stopBits }) {
    if (![...SERIAL_DEVICES, INPUT_DEVICE].includes(path) || this.#unplugged.has(path))
      throw new Error(`${path} is not there`);
    if (this.#open.values().some((file) => file.path === path && !file.isGone)) throw new Error(`${path} is in use`);
    this.record(path, { isOpening: true });
    if (stopBits === 2) this.#switchOffUsbPro(path);
    else this.#usbPros.getOrInsertComputed(path, () => this.#usbPro(path));
    this.#open.set(this.#nextFd, { path, thread: currentThread() });
    return this.#nextFd++;
  }

  #usbPro(path) {
    const write = (bytes) => {
      for (const file of this.#open.values())
        if (file.path === path && !file.isGone) this.#tell(file, (listener) => listener.data(bytes));
    };
    const habits = path === SERIAL_DEVICES[3] ? RPIDMX512 : {};
    const usbPro = new SimulatedUsbPro({
      clock: this.computer.worldClock,
      write,
      fixtures: this.#fixturesOn(path),
      ...habits,
    });
    usbPro.given = { push() {} };
    usbPro.frames = { push: ({ slots }) => this.record(path, { slots }) };
    return usbPro;
  }

  #switchOffUsbPro(path) {
    this.#usbPros.get(path)?.stop();
    this.#usbPros.delete(path);
  }

  #write(file, bytes) {
    const usbPro = this.#usbPros.get(file.path);
    // A real USB Pro may begin a frame at any moment, so all levels that it is given count, however briefly.
    if (usbPro && bytes[1] === SEND_DMX) this.record(file.path, { slots: bytes.slice(5, -1), isGiven: true });
    if (usbPro) usbPro.receive(bytes);
    else if (file.hasBreak && bytes[0] === 0) this.record(file.path, { slots: bytes.slice(1) });
    file.hasBreak = false;
    return bytes.length;
  }

  #spiPort({ spi: path, speedHz }) {
    const isThere = () => SPI_DEVICES.includes(path) && !this.#unplugged.has(path);
    const port = {
      path,
      speedHz,
      maxMessage: 4096,
      thread: currentThread(),
      open: (onGone) => {
        if (!isThere()) throw new Error(`${path} is not there`);
        this.#openSpi.add(Object.assign(port, { onGone }));
        this.#spiThreads.set(path, port.thread);
      },
      exchange: ({ output, inputLength, duplex }, done) => {
        if (!isThere()) return done(new Error(`${path} has gone`));
        // A WS2801 takes the levels as they are, so its bytes are its slots.
        if (output.length > 0) this.record(path, { slots: output.slice() });
        done(new Uint8Array(duplex ? output.length : inputLength));
      },
      close: () => this.#openSpi.delete(port),
    };
    return port;
  }
}
