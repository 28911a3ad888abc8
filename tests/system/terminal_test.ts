// The command in a real pseudo-terminal, which `script` provides.
import { equal, match, notEqual } from "node:assert/strict";
import * as guests from "../cli/guests.ts";
import { type Guest, scratch, start, wemu } from "./support/mod.ts";

const quote = (word: string) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs wemu between two readings of the terminal's modes, which must agree. Gives its status and the screen. */
async function inTerminal(
  elf: Uint8Array,
  args: string[],
  session: (terminal: Guest, pid: () => number) => Promise<unknown>,
  redirection = "",
) {
  using dir = scratch();
  const command = wemu.command(["-kernel", dir.write("guest.elf", elf), ...args]).map(quote).join(" ");
  const inner = quote(`echo $$ >pid; exec ${command} ${redirection}`);
  const line = `trap : INT; stty -g >before; sh -c ${inner}; status=$?; stty -g >after; echo "status $status."`;
  const script = { name: "script", command: () => ["script", "-qec", line, "/dev/null"] };
  await using terminal = start(script, [], { cwd: dir.path, env: { SHELL: "/bin/sh" }, timeout: 20 });
  await session(terminal, () => Number(Deno.readTextFileSync(dir.file("pid"))));
  const status = Number(/(\d+)\.$/.exec(await terminal.waitFor(/status \d+\./))![1]);
  const { stdout } = await terminal.finish();
  notEqual(Deno.readTextFileSync(dir.file("before")), "");
  equal(Deno.readTextFileSync(dir.file("after")), Deno.readTextFileSync(dir.file("before")));
  return { status, screen: stdout };
}

const typing = (prompt: string, keys: string) => async (terminal: Guest) => {
  await terminal.waitFor(prompt);
  await terminal.write(keys);
};

Deno.test("keys reach the guest at once and unechoed, Ctrl-C, Ctrl-Z and Ctrl-S among them", async () => {
  const { status, screen } = await inTerminal(guests.echo(), ["-nographic"], typing("> ", "a\x03\x1a\x13\x01\x01b."));
  equal(status, 0);
  equal(screen, "> a\x03\x1a\x13\x01b.status 0.\n");
});

Deno.test("Ctrl-A X quits, whatever the guest has left unread", async () => {
  for (const args of [[], ["-serial", "stdio"], ["-S"]]) {
    const session = args[0] === "-S"
      ? (terminal: Guest) => typing("", "\x01c")(terminal).then(() => typing("(wemu) ", "\x01x")(terminal))
      : typing("idle", `${"unread".repeat(500)}\x01x`);
    equal((await inTerminal(guests.idle(), args, session)).status, 0);
  }
});

Deno.test("Ctrl-C ends a run with -serial stdio", async () => {
  equal((await inTerminal(guests.idle(), ["-serial", "stdio"], typing("idle", "\x03"))).status, 130);
});

Deno.test("a signal restores the terminal", async () => {
  for (const [signal, expected] of [["SIGHUP", 129], ["SIGINT", 130], ["SIGQUIT", 131], ["SIGTERM", 143]] as const) {
    const { status } = await inTerminal(guests.idle(), [], async (terminal, pid) => {
      await terminal.waitFor("idle");
      Deno.kill(pid(), signal);
    });
    equal(status, expected);
  }
});

Deno.test("a failure during the run restores the terminal", async () => {
  const wait = () => Promise.resolve();
  equal((await inTerminal(guests.stuck(), [], wait)).status, 1);
  const { status, screen } = await inTerminal(guests.hello(), [], wait, ">/dev/full");
  equal(status, 1);
  match(screen, /^wemu: cannot write to standard output: No space left on device\n/);
});
