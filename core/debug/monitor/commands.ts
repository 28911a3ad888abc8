import { hex } from "../../bytes.ts";
import type { Debuggee } from "../debuggee.ts";
import { examine, type Format, formatValue, parseFormat } from "./examine.ts";
import { CommandError, evaluate } from "./expression.ts";

interface Command {
  /** The full name, then short ones. */
  readonly names: readonly string[];
  /** A command without this takes no arguments. */
  readonly usage?: string;
  readonly help: string;
  run(args: string): string[] | void;
}

/** The monitor's commands, for a terminal and for GDB's `monitor`. Their output is laid out as QEMU's is. */
export class Commands {
  #hart = 0;
  #format: Format = { count: 1, style: "x", size: 4 };

  constructor(private readonly debuggee: Debuggee) {}

  readonly #commands: readonly Command[] = [
    { names: ["cont", "c"], help: "resume the machine", run: () => this.debuggee.resume() },
    {
      names: ["cpu"],
      usage: "index",
      help: "choose the hart that other commands use",
      run: (args) => void (this.#hart = this.#parseHart(args)),
    },
    {
      names: ["gva2gpa"],
      usage: "addr",
      help: "translate a virtual address",
      run: (args) => {
        const physical = this.debuggee.memory.translate(this.#evaluate(args), this.#hart);
        return [physical === undefined ? "Unmapped" : `gpa: 0x${hex(physical)}`];
      },
    },
    { names: ["help", "?", "h"], usage: "[cmd]", help: "describe the commands", run: (args) => this.#help(args) },
    {
      names: ["info", "i"],
      usage: "[subcommand]",
      help: "show the machine's state; see 'help info'",
      run: (args) => args === "" ? this.#help("info") : dispatch(this.#infoCommands, args, "info "),
    },
    {
      names: ["print", "p"],
      usage: "/fmt expr",
      help: "print an expression; $name is a register",
      run: (args) => {
        const [{ style }, expression] = parseFormat(args, { ...this.#format, style: "x" });
        return [formatValue(this.#evaluate(expression), style, 8)];
      },
    },
    { names: ["quit", "q"], help: "end the emulator", run: () => this.debuggee.quit() },
    { names: ["stop", "s"], help: "pause the machine", run: () => this.debuggee.pause() },
    { names: ["system_reset"], help: "reset the machine and reload its images", run: () => this.debuggee.reset() },
    {
      names: ["x"],
      usage: "/fmt addr",
      help: "show virtual memory; fmt is a count, one of x d u o c i, and one of b h w g",
      run: (args) => this.#examine(args, this.#hart),
    },
    { names: ["xp"], usage: "/fmt addr", help: "show physical memory, like x", run: (args) => this.#examine(args) },
  ];

  readonly #infoCommands: readonly Command[] = [
    {
      names: ["cpus"],
      help: "list the harts",
      run: () =>
        this.#harts.map((hart) =>
          `${hart === this.#hart ? "*" : " "} CPU #${hart}: pc=0x${hex(this.debuggee.programCounter.read(hart))}` +
          (this.debuggee.isIdle(hart) ? " (halted)" : "")
        ),
    },
    {
      names: ["mtree"],
      usage: "[-f]",
      help: "show the memory map",
      run: () => [
        "address-space: memory",
        ...this.debuggee.memoryMap.map(({ address, size, kind, name }) =>
          `  ${hex(address, 64)}-${hex(address + size - 1n, 64)} (prio 0, ${kind}): ${name}`
        ),
      ],
    },
    {
      names: ["registers"],
      usage: "[-a|index]",
      help: "show the registers of the chosen hart, of all, or of one",
      run: (args) =>
        (args === "-a" ? this.#harts : [args === "" ? this.#hart : this.#parseHart(args)])
          .flatMap((hart) => ["", `CPU#${hart}`, this.debuggee.dumpRegisters(hart)]),
    },
    {
      names: ["roms"],
      help: "show the images that a reset loads",
      run: () =>
        this.debuggee.images.map(({ address, size, kind, name }) =>
          `addr=${hex(address, 64)} size=0x${hex(size, 24)} mem=${kind} name="${name}"`
        ),
    },
    {
      names: ["status"],
      help: "show whether the machine runs",
      run: () => [`VM status: ${this.debuggee.paused ? "paused" : "running"}`],
    },
  ];

  /** Runs a line and returns what it prints. */
  run(line: string): string {
    if (line.trim() === "") return "";
    try {
      return (dispatch(this.#commands, line.trim()) ?? []).map((text) => text + "\n").join("");
    } catch (error) {
      if (error instanceof CommandError) return error.message + "\n";
      throw error;
    }
  }

  /** Every whole command that starts with `text`. */
  complete(text: string): string[] {
    const names = text.startsWith("info ")
      ? this.#infoCommands.map(({ names }) => "info " + names[0])
      : this.#commands.map(({ names }) => names[0]);
    return names.filter((name) => name.startsWith(text));
  }

  get #harts(): number[] {
    return Array.from({ length: this.debuggee.harts }, (_, hart) => hart);
  }

  #parseHart(text: string): number {
    const hart = this.#evaluate(text);
    if (hart >= this.debuggee.harts) throw new CommandError(`invalid CPU index: there is no hart ${hart}`);
    return Number(hart);
  }

  #evaluate(expression: string): bigint {
    return evaluate(expression, (wanted) => {
      const register = this.debuggee.registers.find(({ name, aliases }) => name === wanted || aliases.includes(wanted));
      if (!register) throw new CommandError(`unknown register '${wanted}'`);
      return register.read(this.#hart);
    });
  }

  #examine(args: string, hart?: number): string[] {
    const [format, expression] = parseFormat(args, this.#format);
    const address = this.#evaluate(expression);
    this.#format = format;
    return examine(this.debuggee, address, format, hart);
  }

  #help(topic: string): string[] {
    const [name, subcommand] = topic.split(/\s+/);
    const [commands, prefix, wanted] = name === "info"
      ? [this.#infoCommands, "info ", subcommand]
      : [this.#commands, "", name];
    return (wanted ? [find(commands, wanted, prefix)] : commands)
      .map(({ names, usage, help }) => `${prefix}${names.join("|")}${usage ? " " + usage : ""} -- ${help}`);
  }
}

function find(commands: readonly Command[], name: string, prefix: string): Command {
  const command = commands.find(({ names }) => names.includes(name));
  if (!command) throw new CommandError(`unknown command: '${prefix}${name}'`);
  return command;
}

function dispatch(commands: readonly Command[], line: string, prefix = ""): string[] | void {
  const name = /^[^\s/]*/.exec(line)![0];
  const args = line.slice(name.length).trim();
  const command = find(commands, name, prefix);
  if (args !== "" && !command.usage) throw new CommandError(`${prefix}${name} takes no arguments`);
  return command.run(args);
}
