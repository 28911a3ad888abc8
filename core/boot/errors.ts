import { LoadError } from "../../loaders/errors.ts";
import { ConfigError } from "../errors.ts";

/** Runs `work`, and turns the loaders' errors into the emulator's. */
export function asConfigError<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LoadError ? new ConfigError(error.message, { hint: error.hint, cause: error }) : error;
  }
}
