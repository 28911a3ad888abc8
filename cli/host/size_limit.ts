/** Makes a write past `ulimit -f` fail, where it would end the process. Returns the function that undoes this. */
export function surviveSizeLimit(): () => void {
  if (Deno.build.os === "windows") return () => {};
  const ignore = (): void => {};
  Deno.addSignalListener("SIGXFSZ", ignore);
  return () => Deno.removeSignalListener("SIGXFSZ", ignore);
}
