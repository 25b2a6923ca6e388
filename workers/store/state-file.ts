import { Database } from "bun:sqlite";
import { accessSync, constants, existsSync, mkdirSync, realpathSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode, messageOf } from "../../base/error.ts";
import { lockFile } from "../../io/file-lock.ts";
import { DamagedFile, FORMAT, formatOf, migrate, readRows, writeRows } from "./format.ts";
import type { Opened, Rows } from "./messages.ts";

/** How long a write waits for a reader, such as `footlight state`, and a reader for a write. */
const BUSY_MS = 2000;

const isDamage = (error: unknown) =>
  error instanceof DamagedFile || /^SQLITE_(CORRUPT|NOTADB)/.test(errorCode(error) ?? "");

/** Undefined if there is no such file. */
function inodeAt(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
}

/** SQLite opens a file on a read-only disk without complaint. This write is undone, but fails where a real one would. */
function tryWriting(db: Database): void {
  try {
    db.run(`BEGIN IMMEDIATE; PRAGMA user_version = ${FORMAT}`);
  } finally {
    if (db.inTransaction) db.run("ROLLBACK");
  }
}

/** The SQLite file that holds the settings. */
export class StateFile {
  readonly #path: string;
  #db: Database | undefined;
  #lock: Disposable | undefined;
  /** Of the file that holds all the settings. */
  #inode: bigint | undefined;
  /** Its folder as it was at the start. */
  #folder: { dev: number; mode: number } | undefined;
  #isDamaged = false;
  /** What happened to that file, until another has been filled. */
  #loss: string | undefined;

  constructor(path: string) {
    this.#path = existsSync(path) ? realpathSync(path) : path;
  }

  /** Reads it as it is, beside a running gateway if need be. */
  read(): Rows {
    if (!existsSync(this.#path)) return [];
    // Not read-only, so that SQLite can roll back a write that a crash cut short. On a read-only disk it falls back.
    const db = new Database(this.#path, { readwrite: true, create: false });
    try {
      db.run(`PRAGMA busy_timeout = ${BUSY_MS}`);
      return formatOf(db) === 0 ? [] : readRows(db);
    } finally {
      db.close();
    }
  }

  /** A full or read-only disk is no reason not to start: the show goes on, and each write tries again. */
  own(): Opened {
    this.#checkPlace();
    this.#folder = statSync(dirname(this.#path));
    const opened: Opened = { rows: "[]" };
    this.#takeLock();
    try {
      opened.rows = JSON.stringify(this.read());
    } catch (error) {
      if (!isDamage(error)) throw error;
      opened.setAside = { path: this.#setAside("damaged"), problem: messageOf(error) };
    }
    opened.isNew = !statSync(this.#path, { throwIfNoEntry: false })?.size;
    try {
      this.#writable();
    } catch (error) {
      opened.unwritable = messageOf(error);
    }
    if (!opened.isNew || !opened.unwritable) this.#inode = inodeAt(this.#path);
    return opened;
  }

  /** Says what happened, if the file no longer holds the settings. They must then all be written, with `refill`. */
  findLoss(): string | undefined {
    const lostFolder = this.#restoreFolder();
    if (!existsSync(`${this.#path}-lock`)) {
      this.#lock?.[Symbol.dispose]();
      this.#lock = undefined;
    }
    this.#takeLock();
    if (this.#loss || this.#inode === undefined) return this.#loss;
    const file = statSync(this.#path, { bigint: true, throwIfNoEntry: false });
    if (file?.size && file.ino === this.#inode && !this.#isDamaged) return undefined;
    this.#db?.close();
    this.#db = undefined;
    if (lostFolder) this.#loss = "deleted with its folder";
    else if (!file?.size) this.#loss = file ? "emptied" : "deleted";
    else if (this.#isDamaged) this.#loss = `damaged (it is kept as ${this.#setAside("damaged")})`;
    else this.#loss = `replaced (the other is kept as ${this.#setAside("replaced")})`;
    return this.#loss;
  }

  refill(rows: Rows): void {
    this.write(rows);
    this.#inode = inodeAt(this.#path);
    this.#isDamaged = false;
    this.#loss = undefined;
  }

  write(rows: Rows): void {
    try {
      writeRows(this.#writable(), rows);
      this.#inode ??= inodeAt(this.#path);
    } catch (error) {
      this.#isDamaged ||= isDamage(error);
      // Opening afresh is what notices a disk that has become writable again.
      this.#db?.close();
      this.#db = undefined;
      throw error;
    }
  }

  close(): void {
    this.#db?.close();
    this.#lock?.[Symbol.dispose]();
    this.#db = this.#lock = undefined;
  }

  #checkPlace(): void {
    const folder = dirname(this.#path);
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`the folder ${folder} does not exist`);
    const file = statSync(this.#path, { throwIfNoEntry: false });
    if (file && !file.isFile()) throw new Error("it is not a file");
    try {
      accessSync(file ? this.#path : folder, file ? constants.R_OK : constants.W_OK);
    } catch (error) {
      if (errorCode(error) === "EACCES")
        throw new Error(`no permission to ${file ? "read it" : `create it in ${folder}`}`);
    }
  }

  /** Makes the folder again if it has gone, but not on another disk, where the settings would be hidden once theirs is back. */
  #restoreFolder(): boolean {
    const folder = dirname(this.#path);
    if (!this.#folder || existsSync(folder)) return false;
    let above = dirname(folder);
    while (!existsSync(above) && above !== dirname(above)) above = dirname(above);
    if (statSync(above).dev !== this.#folder.dev)
      throw new Error(`the folder ${folder} has gone with its disk; mount that again`);
    try {
      mkdirSync(folder, { recursive: true, mode: this.#folder.mode & 0o777 });
    } catch (error) {
      throw new Error(`the folder ${folder} has gone, and cannot be made again: ${messageOf(error)}`);
    }
    return true;
  }

  /** The lock is on a file of its own, so that readers are not kept out. */
  #takeLock(): void {
    if (this.#lock) return;
    try {
      this.#lock = lockFile(`${this.#path}-lock`);
    } catch {
      // On a read-only disk there can be no lock.
      return;
    }
    if (!this.#lock) throw new Error("another gateway is using it. Stop that one first");
  }

  #writable(): Database {
    if (this.#db) return this.#db;
    this.#takeLock();
    const db = new Database(this.#path);
    try {
      // With a rollback journal the settings are all in the one file, which can be copied or put on a read-only disk.
      db.run(`PRAGMA busy_timeout = ${BUSY_MS}; PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL`);
      migrate(db, formatOf(db));
      tryWriting(db);
    } catch (error) {
      db.close();
      throw error;
    }
    this.#db = db;
    return db;
  }

  #setAside(why: "damaged" | "replaced"): string {
    const stamp = new Date().toISOString().replace(/[-:.]/g, "");
    const aside = `${this.#path}.${why}-${stamp}`;
    for (const suffix of ["", "-journal"])
      if (existsSync(this.#path + suffix)) renameSync(this.#path + suffix, aside + suffix);
    return aside;
  }
}
