/** A dump or a manifest that cannot be used. The message names the file and the cause. */
export class InputError extends Error {
  override readonly name = "InputError";
}
