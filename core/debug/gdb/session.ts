import { hex } from "../../bytes.ts";
import type { Debuggee, Stop } from "../debuggee.ts";
import { Commands } from "../monitor/commands.ts";
import { describeTarget } from "./description.ts";
import { Inspector } from "./inspector.ts";
import {
  cut,
  decodeBinary,
  decodeHex,
  encodeHex,
  escapeBinary,
  frame,
  MalformedPacket,
  PACKET_SIZE,
  PacketReader,
  parseNumbers,
  Refusal,
  toBytes,
  UNSUPPORTED,
} from "./packets.ts";
import { StopPoints, watchField } from "./stop_points.ts";
import { Threads } from "./threads.ts";

/** GDB's own signal numbers, as a stop reply gives them. */
const SIGNALS = { paused: "02", breakpoint: "05", stepped: "05", watchpoint: "05", stuck: "0b" } as const;

/** So many characters of monitor output fit a packet, whatever their length in UTF-8. */
const OUTPUT_CHUNK = /.{1,1024}/gsu;

/** A reply, or `undefined` when the answer comes later or never. */
type Reply = string | undefined;

/** One connection from GDB, in all-stop mode (GDB manual, appendix E). The machine is paused when it opens. */
export class GdbSession {
  readonly #reader = new PacketReader();
  readonly #threads: Threads;
  readonly #inspector: Inspector;
  readonly #points: StopPoints;
  readonly #monitor: Commands;
  #acknowledging = true;
  #lastSent = "";
  /** Whether GDB has resumed the machine and waits for a stop reply. */
  #waiting = false;
  /** Ctrl-C came between two steps, as it nearly always does while GDB steps round a loop. */
  #interruptPending = false;
  /** The hart that `Hc` chose for the packets `c` and `s`. */
  #resumed: number | undefined;

  constructor(private readonly debuggee: Debuggee, private readonly send: (bytes: Uint8Array) => void) {
    this.#threads = new Threads(debuggee.harts);
    this.#inspector = new Inspector(debuggee, this.#threads);
    this.#points = new StopPoints(debuggee);
    this.#monitor = new Commands(debuggee);
    this.#attach();
  }

  /** Takes bytes from GDB. */
  receive(bytes: Uint8Array): void {
    for (const message of this.#reader.read(bytes)) {
      if (message.kind === "interrupt") {
        this.#interruptPending = !this.#waiting;
        this.debuggee.pause();
      } else if (message.kind === "resend") {
        if (this.#acknowledging) this.send(toBytes(this.#lastSent));
      } else if (message.kind === "corrupt") {
        if (this.#acknowledging) this.send(toBytes("-"));
      } else {
        if (this.#acknowledging) this.send(toBytes("+"));
        this.#reply(message.kind === "packet" ? this.#answer(message.body) : Refusal.invalid);
      }
    }
  }

  /** Tells GDB that the machine has ended. */
  exited(status: number): void {
    if (this.#waiting) this.#reply(`W${hex(status & 0xff, 8)}${this.#threads.multiprocess ? ";process:1" : ""}`);
    this.#waiting = false;
  }

  /** Ends the connection. The machine stays paused or running, as GDB's `disconnect` expects. */
  close(): void {
    this.#waiting = false;
    this.#points.clear();
    // Harts that GDB held back must not stay so for ever.
    if (!this.debuggee.paused) this.debuggee.resume();
  }

  #attach(): void {
    this.debuggee.pause();
    this.debuggee.listen((stop) => {
      if (this.#waiting) this.#reply(this.#stopReply(stop));
    });
  }

  #reply(body: Reply): void {
    if (body === undefined) return;
    this.#lastSent = frame(body);
    this.send(toBytes(this.#lastSent));
  }

  #answer(body: string): Reply {
    try {
      return /^[qQv]/.test(body) ? this.#answerNamed(body) : this.#answerLetter(body[0], body.slice(1));
    } catch (error) {
      if (error instanceof MalformedPacket) return Refusal.invalid;
      throw error;
    }
  }

  #answerLetter(letter: string, rest: string): Reply {
    switch (letter) {
      case "?":
        this.#waiting = this.#interruptPending = false;
        this.#attach();
        return this.#stopReply({ reason: "stepped", hart: this.#threads.selected });
      case "g":
        return this.#inspector.readGeneralRegisters();
      case "G":
        return this.#inspector.writeGeneralRegisters(rest);
      case "p":
        return this.#inspector.readRegister(rest);
      case "P":
        return this.#inspector.writeRegister(rest);
      case "m":
        return this.#inspector.readMemory(rest);
      case "M":
        return this.#inspector.writeMemory(rest, decodeHex);
      case "X":
        return this.#inspector.writeMemory(rest, decodeBinary);
      case "Z":
      case "z":
        return this.#points.change(letter === "Z", rest);
      case "c":
      case "s":
        return this.#resumeAt(letter === "s", rest);
      case "C":
      case "S":
        if (!/^[0-9a-f]{2}(;.|$)/i.test(rest)) throw new MalformedPacket();
        return this.#resumeAt(letter === "S", rest.slice(3));
      case "H":
        return this.#selectThread(rest[0], this.#threads.parse(rest.slice(1)));
      case "T":
        this.#threads.parse(rest);
        return "OK";
      case "!":
        return "OK";
      case "D":
        if (!/^(;0*1)?$/.test(rest)) throw new MalformedPacket();
        this.close();
        this.debuggee.resume();
        return "OK";
      case "k":
        if (rest !== "") throw new MalformedPacket();
        this.debuggee.quit();
        return undefined;
      default:
        return UNSUPPORTED;
    }
  }

  #answerNamed(body: string): Reply {
    const name = /^[^:;,]*/.exec(body)![0];
    const rest = body.slice(name.length + 1);
    const threads = this.#threads;
    switch (name) {
      case "qSupported":
        threads.multiprocess = rest.split(";").includes("multiprocess+");
        return `PacketSize=${hex(PACKET_SIZE)};qXfer:features:read+;QStartNoAckMode+;vContSupported+;multiprocess+`;
      case "QStartNoAckMode":
        this.#acknowledging = false;
        return "OK";
      case "qXfer":
        return this.#transfer(rest);
      case "qAttached":
        // So that leaving GDB detaches, and does not kill.
        return "1";
      case "qC":
        return "QC" + threads.id(threads.selected);
      case "qfThreadInfo":
        return "m" + threads.all.map((hart) => threads.id(hart)).join(",");
      case "qsThreadInfo":
        return "l";
      case "qThreadExtraInfo": {
        const hart = threads.parse(rest) ?? threads.selected;
        return encodeHex(`CPU#${hart} [${this.debuggee.isIdle(hart) ? "halted " : "running"}]`);
      }
      case "qRcmd":
        return this.#runMonitor(new TextDecoder().decode(decodeHex(rest)));
      case "qqemu.PhyMemMode":
        return this.#inspector.physical ? "1" : "0";
      case "Qqemu.PhyMemMode":
        this.#inspector.physical = parseNumbers(rest, 1)[0] !== 0n;
        return "OK";
      case "vCont?":
        return "vCont;c;C;s;S";
      case "vCont": {
        const { stepping, running } = threads.parseActions(rest);
        if (stepping.length === 0) return this.#continue(running);
        return this.#step(stepping.includes(threads.selected) ? threads.selected : stepping[0], running);
      }
      case "vAttach":
        return parseNumbers(rest, 1)[0] === 1n ? this.#answerLetter("?", "") : Refusal.invalid;
      case "vKill":
        if (parseNumbers(rest, 1)[0] !== 1n && threads.multiprocess) return Refusal.invalid;
        this.debuggee.quit();
        return "OK";
      default:
        return UNSUPPORTED;
    }
  }

  #selectThread(purpose: string, hart: number | undefined): string {
    if (purpose === "g") this.#threads.selected = hart ?? this.#threads.selected;
    else if (purpose === "c") this.#resumed = hart;
    else return Refusal.invalid;
    return "OK";
  }

  #transfer(request: string): string {
    const prefix = "features:read:";
    if (!request.startsWith(prefix)) return UNSUPPORTED;
    const [annex, range] = cut(request.slice(prefix.length), ":");
    const [offset, length] = parseNumbers(range, 2).map(Number);
    if (annex !== "target.xml") return "E00";
    const text = describeTarget(this.debuggee);
    const end = offset + Math.min(length, PACKET_SIZE / 2);
    return (end < text.length ? "m" : "l") + escapeBinary(text.slice(offset, end));
  }

  #runMonitor(line: string): string {
    for (const chunk of this.#monitor.run(line).match(OUTPUT_CHUNK) ?? []) this.#reply("O" + encodeHex(chunk));
    return "OK";
  }

  #resumeAt(step: boolean, address: string): Reply {
    const hart = this.#resumed ?? this.#threads.selected;
    if (address !== "") this.debuggee.programCounter.write(hart, parseNumbers(address, 1)[0]);
    return step ? this.#step(hart, []) : this.#continue(this.#threads.all);
  }

  #continue(harts: readonly number[]): undefined {
    this.#waiting = true;
    this.#interruptPending = false;
    if (!harts.includes(this.#threads.selected)) this.#threads.selected = harts[0];
    this.debuggee.resume(harts);
  }

  #step(hart: number, others: readonly number[]): Reply {
    this.#waiting = false;
    this.debuggee.pause();
    const stop: Stop = this.#interruptPending ? { reason: "paused" } : this.debuggee.step(hart, others);
    this.#interruptPending = false;
    // An instruction that ends the machine is answered by `exited`.
    this.#waiting = this.debuggee.ended;
    return this.#waiting ? undefined : this.#stopReply(stop);
  }

  #stopReply(stop: Stop): string {
    this.#waiting = false;
    // GDB takes the thread of a stop reply as selected, without an H packet.
    if (stop.reason !== "paused") this.#threads.selected = stop.hart;
    const watch = stop.reason === "watchpoint" ? watchField(stop.watch, stop.address) : "";
    return `T${SIGNALS[stop.reason]}thread:${this.#threads.id(this.#threads.selected)};${watch}`;
  }
}
