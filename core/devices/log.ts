/** Where the board reports what `-d guest_errors` and `-d unimp` show. A member is set only while it is traced. */
export interface GuestLog {
  /** The guest did something that the hardware does not allow. */
  guestError?: (message: string) => void;
  /** The guest asked for something that the board lacks. */
  unimplemented?: (message: string) => void;
}
