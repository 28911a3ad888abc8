import { parseArguments } from "../core/args/parse.ts";
import { resolveOptions } from "../core/args/resolve.ts";
import { ConfigError } from "../core/errors.ts";
import { memorySize } from "../core/options.ts";
import { hostResolver } from "./host_resolver.ts";
import { say, warn } from "./report.ts";
import { run } from "./run.ts";
import { exit, fail } from "./shutdown.ts";
import { writeOutput } from "./stdio.ts";

/** The `wemu` command. It ends the process. */
export function main(args: readonly string[]): Promise<never> {
  addEventListener("error", (event) => {
    event.preventDefault();
    fail(event.error);
  });
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    fail(event.reason);
  });
  return execute(args).then(exit, fail);
}

async function execute(args: readonly string[]): Promise<number> {
  if (args.length === 0) {
    throw new ConfigError("there is nothing to run", { hint: "try -kernel FILE; -help lists the options" });
  }
  const config = parseArguments(args);
  if (config.information !== undefined) {
    writeOutput(config.information);
    return 0;
  }
  for (const { level, text } of config.remarks) say(`${level}: ${text}`);
  const willRun = !config.dumpDtb && !config.printLayout;
  const options = {
    ...await resolveOptions(config, hostResolver(willRun, memorySize(config.memory))),
    onWarning: warn,
  };
  if (willRun) return await run(config, options);
  await (await import("./inspect.ts")).inspect(config, options);
  return 0;
}
