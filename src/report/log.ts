import winston from "winston";
import type { LogSettings } from "../settings/settings.js";

const SENTENCES = ["error", "problem"];

export type Level = LogSettings["level"];
export type Fields = Readonly<Record<string, unknown>>;

/** The message is fixed text and the fields hold what varies, so that lines can be searched and counted. */
export type Log = (level: Level, message: string, fields?: Fields) => void;

/** `reword` is given each field that is a sentence. */
export function createLog({ level, format }: LogSettings, reword = (text: string): string => text): Log {
  const { combine, timestamp, json, printf } = winston.format;
  const logger = winston.createLogger({
    level,
    format: combine(timestamp(), format === "json" ? json({ deterministic: false }) : printf(asText)),
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston types its classes as interfaces
    transports: new winston.transports.Console(),
  });
  // One object, since with separate arguments winston takes a `%` in the message for a placeholder.
  return (level, message, fields = {}) => {
    const reworded = Object.entries(fields).map(([name, value]): [string, unknown] => [
      name,
      typeof value === "string" && SENTENCES.includes(name) ? reword(value) : value,
    ]);
    logger.log({ level, message, ...Object.fromEntries(reworded) });
  };
}

function asText({ timestamp, level, message, ...fields }: winston.Logform.TransformableInfo): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) =>
        `${name}=${typeof value === "string" && /^[\w./:-]+$/.test(value) ? value : JSON.stringify(value)}`,
    );
  return [String(timestamp), level.toUpperCase().padEnd(5), String(message), ...pairs].join(" ");
}
