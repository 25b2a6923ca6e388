import type { DigitalInputs, Hardware } from "../../models/api/hardware.ts";

export interface LeaseOwner {
  /** The responder's UID, for logs and the visualiser. */
  name: string;
  /** Called once when a device fails or its chip is lost, and with `undefined` when all are well again. */
  onFault(problem: string | undefined): void;
}

/** What a strip was last given to show. */
export interface StripLook {
  /** Not a copy. */
  frame: Uint8Array;
  /** Of each colour. */
  slots: number;
  /** For a matrix: the colours in a row. */
  columns: number | undefined;
}

/** The hardware that one responder has opened. */
export interface HardwareLease extends Hardware {
  /** Rejects, naming the cause, if something opened so far cannot work. */
  ready(): Promise<void>;
  /** Ends its standby, once the lease that it replaces has closed. It takes over that one's simulated wiring. */
  activate(predecessor?: HardwareLease): Promise<void>;
  readonly openedInputs: DigitalInputs | undefined;
  /** Whether that input reads 1 while its pin is low. */
  isInverted(pin: number): boolean;
  readonly stripLook: StripLook | undefined;
  /** Present when something was opened on the simulator. */
  readonly simulation: Simulation | undefined;
  close(): Promise<void>;
}

/** The far side of a simulated device. */
export interface Simulation {
  /** Drives a pin of the expander, bouncing first if asked to. */
  setPin(pin: number, high: boolean, bounceMs?: number): Promise<void>;
  /** The colours that the strip decoded from the wire: R, G, B and perhaps W for each pixel on it. */
  pixels(): Promise<Uint8Array>;
  /** Replaces all the switches: `{}` mends the device. */
  setFault(fault: { fail?: boolean; stallMs?: number; unplugged?: boolean; byteGap?: boolean }): Promise<void>;
}

export interface HardwareProvider {
  /** On standby, devices are opened only to check them: frames and transfers wait for `activate`. */
  lease(owner: LeaseOwner, onStandby?: boolean): HardwareLease;
}
