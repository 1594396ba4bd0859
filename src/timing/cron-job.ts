/** A CronJob cannot tell when it last ran, so its period is taken to be at most this. */
export const LONGEST_CRON_PERIOD_MS = 20 * 60_000;
