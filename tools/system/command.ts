/** Runs the host's own tools. */

/** A failure that the user can mend; scripts print it without a stack trace. */
export class ToolError extends Error {}

export interface ToolOptions {
  input?: string | Uint8Array;
  cwd?: string;
  env?: Record<string, string>;
  /** Lets the tool write to the terminal, which is how downloads show their progress. */
  visible?: boolean;
}

/** Runs a tool to its end and returns its standard output. Throws unless it succeeds. */
export async function toolBytes(name: string, args: string[], options: ToolOptions = {}): Promise<Uint8Array> {
  const { input, cwd, env, visible } = options;
  const output = visible ? "inherit" : "piped";
  const stdin = input === undefined ? "null" : "piped";
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(name, { args, cwd, env, stdin, stdout: output, stderr: output }).spawn();
  } catch (error) {
    throw error instanceof Deno.errors.NotFound ? new ToolError(`${name} is not installed`) : error;
  }
  // A tool that stops reading says why through its status.
  const fed = input === undefined ? null : new Response(input.slice()).body!.pipeTo(child.stdin).catch(() => {});
  const result = await child.output();
  await fed;
  if (!result.success) {
    const detail = visible ? "" : `\n${new TextDecoder().decode(result.stderr).trimEnd()}`;
    throw new ToolError(`${[name, ...args].join(" ")}: status ${result.code}${detail}`);
  }
  return visible ? new Uint8Array() : result.stdout;
}

/** As {@link toolBytes}, for a tool that prints text. */
export async function tool(name: string, args: string[], options: ToolOptions = {}): Promise<string> {
  return new TextDecoder().decode(await toolBytes(name, args, options));
}

/** Runs a script's body, and turns a {@link ToolError} into a message and status 1. */
export async function script(body: () => Promise<void>): Promise<void> {
  try {
    await body();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    console.error(`error: ${error.message}`);
    Deno.exit(1);
  }
}
