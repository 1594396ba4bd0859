import { expect, it } from "vitest";
import { formatDuration, formatResource, parseDuration, parseQuantity } from "../../planner/index.js";

it.each([
  ["cpu", "500m", 500],
  ["cpu", "0.1", 100],
  ["cpu", "1.1", 1100],
  ["cpu", ".5", 500],
  ["cpu", "1e3", 1_000_000],
  ["cpu", "100u", 1],
  ["memory", "1.5Gi", 1_610_612_736],
  ["memory", "1.1k", 1100],
  ["memory", "129e6", 129_000_000],
  ["memory", "1500m", 2],
  ["memory", "1E", Number.MAX_SAFE_INTEGER],
  ...["", ".", "-1", "0x10", "1K", "1gi", "1 Gi", "Gi", "1e"].map((text) => ["memory", text, undefined]),
])("reads %s %j as %s", (resource, text, amount) => {
  expect(parseQuantity(resource, text)).toBe(amount);
});

it.each([
  ["cpu", 3400, "3.4 CPU"],
  ["memory", 14.5 * 1024 ** 3, "14.5Gi memory"],
  ["memory", 1000, "1000 memory"],
  ["nvidia.com/gpu", 2048, "2048 nvidia.com/gpu"],
])("writes %s %d as %s", (resource, amount, text) => {
  expect(formatResource(resource, amount)).toBe(text);
});

it.each([
  ["0", 0],
  ["90s", 90_000],
  ["1h30m", 5_400_000],
  ["1.5h", 5_400_000],
  ["500ms", 500],
  ...["", "5", "-1s", "1d", "1 s", "s"].map((text) => [text, undefined]),
])("reads the duration %j as %s", (text, milliseconds) => {
  expect(parseDuration(text)).toBe(milliseconds);
});

it("writes durations as Go does", () => {
  expect([0, 90_000, 3_601_000].map(formatDuration)).toEqual(["0s", "1m30s", "1h1s"]);
});
