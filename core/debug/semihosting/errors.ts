/** The values of SYS_ERRNO. They are Linux's on every host; newlib and picolibc agree up to 34. */
export const Errno = {
  EPERM: 1,
  ENOENT: 2,
  EIO: 5,
  E2BIG: 7,
  EBADF: 9,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EEXIST: 17,
  EXDEV: 18,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  EMFILE: 24,
  EFBIG: 27,
  ENOSPC: 28,
  ESPIPE: 29,
  EROFS: 30,
  ENAMETOOLONG: 36,
  ENOSYS: 38,
  ENOTEMPTY: 39,
  ELOOP: 40,
} as const;

/** An error that fails one call. Like Node's and Deno's, it names its cause in `code`. */
export function failure(code: keyof typeof Errno): Error {
  return Object.assign(new Error(code), { code });
}

/** The number for a failed call. An error with no `code` is no fault of the guest's, and is thrown on. */
export function errnoOf(error: unknown): number {
  const code = (error as { code?: unknown } | undefined)?.code;
  if (typeof code !== "string") throw error;
  return Object.hasOwn(Errno, code) ? Errno[code as keyof typeof Errno] : Errno.EIO;
}
