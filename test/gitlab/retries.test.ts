import { describe, expect, it, onTestFinished, vi } from "vitest";
import { json, type GitLabSandbox, type Intercept } from "../sandbox/gitlab/index.js";
import { failureOf, FILE, inMemory, ORIGINAL, PROPOSAL, scaleTo, settled } from "./setup.js";

const badGateway = () => ({ status: 502, headers: {}, body: "<html><title>502</title></html>" });
const cut = () => Promise.reject(Object.assign(new Error("socket hang up"), { code: "ECONNRESET" }));
const hang = () => new Promise<never>(() => {});
const throttle = (headers: Record<string, string>) => () => ({ status: 429, headers, body: "Retry later" });

/** Gives the time of each request, counted from now. */
function failFirst(count: number, sandbox: GitLabSandbox, fault: Intercept) {
  const start = Date.now();
  const times: number[] = [];
  sandbox.intercept = (request, proceed) =>
    times.push(Date.now() - start) <= count ? fault(request, proceed) : proceed();
  return times;
}

describe("a read", () => {
  it.each([
    { fault: badGateway, outcome: "unavailable" },
    { fault: cut, outcome: "network" },
    { fault: hang, outcome: "timeout" },
    { fault: throttle({}), outcome: "rate-limited" },
  ])("outlasts a passing fault: $outcome", async ({ fault, outcome }) => {
    const onRequest = vi.fn();
    const { sandbox, gitlab } = inMemory({ client: { onRequest, timeoutMs: 1000 } });
    failFirst(2, sandbox, fault);

    expect(String((await settled(gitlab.readFile(FILE, "main"))).bytes)).toBe(ORIGINAL);
    expect(onRequest.mock.calls.flat()).toEqual(
      [outcome, outcome, "ok"].map((outcome) => ({ operation: "read-file", outcome })),
    );
  });

  it.each([
    { random: 0, expected: [0, 250, 750, 1750] },
    { random: 0.9999, expected: [0, 500, 1500, 3500] },
  ])("backs off and gives up, at $expected ms", async ({ random, expected }) => {
    const jitter = vi.spyOn(Math, "random").mockReturnValue(random);
    onTestFinished(() => jitter.mockRestore());
    const { sandbox, gitlab } = inMemory();
    const times = failFirst(Infinity, sandbox, badGateway);

    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({
      kind: "unavailable",
      mayHaveLanded: false,
    });
    expect(times).toEqual(expected);
  });

  it("does not sit through a long timeout twice", async () => {
    const { sandbox, gitlab } = inMemory();
    const times = failFirst(Infinity, sandbox, hang);
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({ kind: "timeout" });
    expect(times).toEqual([0]);
  });

  it("counts an expected absence as a success", async () => {
    const onRequest = vi.fn();
    await inMemory({ client: { onRequest } }).gitlab.findBranch("gone");
    expect(onRequest.mock.calls).toEqual([[{ operation: "find-branch", outcome: "ok" }]]);
  });

  it("is held up by no limiter and leaves no timer", async () => {
    const { sandbox, gitlab } = inMemory();
    for (let i = 0; i < 3100; i++) await gitlab.findBranch("main");
    expect([sandbox.requests.length, vi.getTimerCount()]).toEqual([3100, 0]);
  });
});

describe("a write", () => {
  it.each([
    { fault: badGateway, kind: "unavailable" },
    { fault: cut, kind: "network" },
    { fault: hang, kind: "timeout" },
  ])("whose reply is lost ($kind) is not sent again, and may have landed", async ({ fault, kind }) => {
    const { sandbox, gitlab } = inMemory();
    failFirst(1, sandbox, (_, proceed) => {
      proceed();
      return fault();
    });

    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({ kind, mayHaveLanded: true });
    expect([sandbox.requests.length, sandbox.file(FILE)]).toEqual([1, "workers = 5\n"]);
  });

  it("of every other kind is sent once too", async () => {
    const { sandbox, gitlab } = inMemory();
    sandbox.intercept = badGateway;
    await failureOf(gitlab.createMergeRequest(PROPOSAL));
    await failureOf(gitlab.updateMergeRequest(1, { close: true }));
    await failureOf(gitlab.addNote(1, "Done."));
    await failureOf(gitlab.deleteBranch("old"));
    expect(sandbox.requests.map(({ method }) => method)).toEqual(["POST", "PUT", "POST", "DELETE"]);
  });
});

describe("Retry-After", () => {
  it("is waited out by a read when it is short", async () => {
    const { sandbox, gitlab } = inMemory();
    const times = failFirst(1, sandbox, throttle({ "retry-after": "3" }));
    await settled(gitlab.readFile(FILE, "main"));
    expect(times).toEqual([0, 3000]);
  });

  it("is never waited out by a write, whose plan would go stale", async () => {
    const { sandbox, gitlab } = inMemory();
    const times = failFirst(1, sandbox, throttle({ "retry-after": "2" }));
    const limited = { kind: "rate-limited", mayHaveLanded: false, retryAt: Date.now() + 2000 };

    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject(limited);
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject(limited);
    await settled(gitlab.readFile(FILE, "main"));
    expect(times).toEqual([0, 2000]);
  });

  it.each([
    ["seconds", throttle({ "retry-after": "60" }), 60_000],
    ["a date", throttle({ "retry-after": "Fri, 01 Mar 2030 12:02:00 GMT" }), 120_000],
    ["RateLimit-Reset", throttle({ "ratelimit-reset": String(Date.UTC(2030, 2, 1, 12, 3) / 1000) }), 180_000],
    ["a 503", () => json(503, { message: "Maintenance" }, { "retry-after": "60" }), 60_000],
    ["an absurd number", throttle({ "retry-after": "99999999999999999" }), 3_600_000],
  ])("given as %s stops all requests until it has passed", async (_, fault, pauseMs) => {
    const { sandbox, gitlab } = inMemory();
    const times = failFirst(1, sandbox, fault);
    const retryAt = Date.now() + pauseMs;

    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({ retryAt });
    expect(await failureOf(gitlab.findBranch("main"))).toMatchObject({ kind: "rate-limited", retryAt });
    vi.setSystemTime(retryAt - 1);
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "rate-limited",
      retryAt,
    });
    vi.setSystemTime(retryAt);
    await gitlab.commit(scaleTo(5, sandbox));

    expect(times).toEqual([0, pauseMs]);
  });
});
