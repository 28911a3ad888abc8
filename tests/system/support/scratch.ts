import { dirname, join } from "node:path";

/** A temporary folder. Disposing of it removes it. */
export class Scratch implements Disposable {
  readonly path: string = Deno.makeTempDirSync({ prefix: "wemu-" });

  file(name: string): string {
    return join(this.path, name);
  }

  /** Writes a file, and returns its path. */
  write(name: string, contents: string | Uint8Array): string {
    const path = this.file(name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeFileSync(path, typeof contents === "string" ? new TextEncoder().encode(contents) : contents);
    return path;
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.path, { recursive: true });
  }
}

export function scratch(): Scratch {
  return new Scratch();
}
