import { expect, it } from "vitest";
import { anApiServer } from "./servers.js";

it("acts as the user, the groups and the extras that the kubeconfig names", async () => {
  const server = await anApiServer();
  const client = server.connect({
    token: "own",
    as: "scaler",
    "as-uid": "7",
    "as-groups": ["readers", "on call"],
    "as-user-extra": { "example.com/team": ["a", "b"] },
  });
  await client.get();
  await client.watch();
  const headers = {
    authorization: ["Bearer own"],
    "impersonate-user": ["scaler"],
    "impersonate-uid": ["7"],
    "impersonate-group": ["readers", "on call"],
    "impersonate-extra-example.com%2fteam": ["a", "b"],
  };
  expect(server.callers).toMatchObject([{ headers }, { headers }]);
});
