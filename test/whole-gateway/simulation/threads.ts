import { AsyncLocalStorage } from "node:async_hooks";
import { expose, wrap } from "comlink";
import * as blockingLoop from "../../../workers/loop/blocking-loop.ts";
import { RingBufferReader } from "../../../workers/loop/ring-buffer.ts";
import * as supervision from "../../../workers/supervision/serve.ts";
import { createApi } from "../../../workers/web/api.ts";

const ignore = () => {};
const current = new AsyncLocalStorage();
/** The worker whose code is running, if any. */
export const currentThread = () => current.getStore();

/** A worker or a message port, as its listeners see it. */
class Endpoint {
  readonly #listeners = new Map();

  addEventListener(type, listener) {
    this.#listeners.getOrInsert(type, new Set()).add(listener);
  }

  removeEventListener(type, listener) {
    this.#listeners.get(type)?.delete(listener);
  }

  /** Comlink keeps a port for as long as anything can reach its proxy, and through its listeners the port always can. */
  [Symbol.dispose]() {
    this.#listeners.clear();
    Object.assign(this, { postMessage: ignore, close: ignore, thread: undefined });
  }

  emit(type, event) {
    for (const listener of [...(this.#listeners.get(type) ?? [])]) listener(event);
  }
}

/** Runs each worker's real entry point on this thread, and on simulated time. The web worker has its API but no server. */
export class Threads {
  /** Each has its `kind`, such as "serial", and may be made to `suffer`. */
  readonly running = new Set();
  /** The routes that the page posts to, while there is a web worker. */
  orders;
  /** What olad's HTTP calls ask of the gateway, while there is a worker for them. */
  ola;
  #served;

  constructor(private readonly computer) {
    const threads = this;
    computer.replace(globalThis, {
      Worker: function Worker(url) {
        return threads.#start(String(url));
      },
      MessageChannel: function MessageChannel() {
        return threads.#channel();
      },
    });
    computer.replace(supervision, { serveWorker: (api) => (this.#served = api) });
    computer.replace(blockingLoop, { BlockingLoop: (_, work) => ({ clock: currentThread().clock, run: work.serve }) });
    const polls = new WeakMap();
    const { close } = RingBufferReader.prototype;
    computer.replace(RingBufferReader.prototype, {
      listen(onMessages = () => this.drain()) {
        const thread = currentThread();
        const poll = () => {
          if (thread?.isAlive === false) computer.polls.delete(poll);
          if (thread?.isAlive === false || !this.hasMessages) return false;
          onMessages();
          return true;
        };
        polls.set(this, poll);
        computer.polls.add(poll);
      },
      close() {
        computer.polls.delete(polls.get(this));
        close.call(this);
      },
    });
  }

  #channel() {
    const [port1, port2] = [this.computer.untilEnd.use(new Endpoint()), this.computer.untilEnd.use(new Endpoint())];
    let isClosed = false;
    const connect = (port, peer) =>
      Object.assign(port, {
        close: () => (isClosed = true),
        postMessage: (data) =>
          this.computer.deliver(() => {
            if (isClosed || peer.thread?.isAlive === false) return;
            current.run(peer.thread, () => peer.emit("message", { data }));
          }),
      });
    return { port1: connect(port1, port2), port2: connect(port2, port1) };
  }

  #start(url) {
    const { computer } = this;
    const [, kind] = /(\w+)\/main\.\w+$/.exec(url);
    const api = kind === "web" ? this.#webApi() : this.#load(kind);
    const worker = new Endpoint();
    const say = (data) => computer.deliver(() => worker.emit("message", { data }));
    const end = () => {
      thread.isAlive = false;
      if (this.running.delete(thread)) computer.deliver(() => worker.emit("close"));
    };
    const thread = {
      kind,
      isAlive: true,
      clock: {
        ...computer.clock,
        setTimeout: (callback, delayMs) => computer.clock.setTimeout(() => thread.isAlive && callback(), delayMs),
      },
      suffer(how) {
        thread.isAlive = false;
        if (how === "exit") end();
      },
    };
    this.running.add(thread);
    say("listening");
    return Object.assign(worker, {
      terminate: end,
      postMessage(message) {
        if (message.type === "connect") expose(api, Object.assign(message.port, { thread }));
        else if (message.type === "ping" && thread.isAlive) say("pong");
      },
    });
  }

  /** An entry point keeps its thread's state in its module, so each thread needs a fresh copy. */
  #load(kind) {
    const path = require.resolve(`../../../workers/${kind}/main.ts`);
    delete require.cache[path];
    require(path);
    return this.#served;
  }

  #webApi() {
    return {
      listen: (where, port) => {
        if (where.serves === "ola") [this.ola, currentThread().kind] = [wrap(port), "ola"];
        else this.orders = createApi(wrap(port)).orders;
        return { port: where.port || 8000 };
      },
    };
  }
}
