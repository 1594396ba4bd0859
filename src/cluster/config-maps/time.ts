import { z } from "zod";

/** Milliseconds in memory, and ISO text for the people who read a ConfigMap. */
export const time = z.codec(z.iso.datetime(), z.number(), {
  decode: (text) => Date.parse(text),
  encode: (at) => new Date(at).toISOString(),
});
