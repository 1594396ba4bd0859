/** The target cannot be read or changed. Only a person can cure it, in the file or in the settings. */
export class TargetError extends Error {
  override readonly name = "TargetError";
}
