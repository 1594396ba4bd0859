import { expect, it, onTestFinished, vi } from "vitest";
import type { KubeRequest } from "../../../informers/client/api.js";
import { refusal } from "../../../informers/client/refusal.js";
import { EventWriter } from "../../../src/report/events.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";

/** `refuse` is asked about each event, by its pod's namespace/name. */
function aWriter(refuse: (pod: string) => Error | false) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [written, refused, warnings]: [string[], string[], string[]] = [[], [], []];
  function request({ body }: KubeRequest) {
    const { namespace, name } = (body as Json).involvedObject;
    const error = refuse(`${namespace}/${name}`);
    (error ? refused : written).push(`${namespace}/${name}`);
    return error ? Promise.reject(error) : Promise.resolve({});
  }
  const writer = new EventWriter({ request }, (_, message) => warnings.push(message));
  async function state(pods: string[], seconds = 0) {
    writer.state(
      pods.map((pod) => {
        const [namespace, name = ""] = pod.split("/");
        const object = { kind: "Pod", namespace, name, uid: pod };
        return { object, reason: "NotTriggerScaleUp", type: "Normal", message: "Too large" };
      }),
    );
    await vi.advanceTimersByTimeAsync(seconds * 1000);
  }
  return { state, written, refused, warnings };
}

const podsIn = (namespace: string, count: number) =>
  Array.from({ length: count }, (_, index) => `${namespace}/web-${index}`);

it.each([403, 422, 500])("writes the other events at once when one gets HTTP %i", async (status) => {
  const { state, written, warnings } = aWriter((pod) => pod === "shop/odd" && refusal(status, {}));
  await state(["shop/odd", "shop/web", "blog/web"]);
  expect([written, warnings]).toEqual([["shop/web", "blog/web"], ["Cannot write events"]]);
});

it("does not warn about a namespace that is being deleted", async () => {
  const message = "unable to create new content in namespace old because it is being terminated";
  const { state, written, warnings } = aWriter((pod) => pod.startsWith("old/") && refusal(403, { message }));
  await state([...podsIn("old", 500), "shop/web"]);
  expect([written, warnings]).toEqual([["shop/web"], []]);
});

it("tries a namespace that refuses all once a minute, warns once, and resumes when it may", async () => {
  let isLocked = true;
  const { state, written, refused, warnings } = aWriter(
    (pod) => isLocked && pod.startsWith("locked/") && refusal(403, {}),
  );
  for (let check = 1; check <= 6; check++) {
    await state([...podsIn("locked", 500), ...podsIn("shop", check)], 20);
    expect(written).toEqual(podsIn("shop", check));
  }
  expect([refused.length, warnings.length]).toEqual([4, 1]);

  isLocked = false;
  await state([], 6 * 60);
  await state(podsIn("locked", 10));
  expect(written.slice(6)).toEqual(podsIn("locked", 10));
});

it.each([refusal(429, {}), refusal(503, {}), new Error("timed out")])("pauses after %s", async (error) => {
  const { state, written } = aWriter((pod) => pod === "shop/first" && error);
  await state(["shop/first", "blog/web"], 30);
  expect(written).toEqual([]);
  await state(["blog/web"], 30);
  expect(written).toEqual(["blog/web"]);
});
