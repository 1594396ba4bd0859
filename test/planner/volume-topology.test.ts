import { expect, it } from "vitest";
import { aFullNode, aNode, aPool, planFor, replicas, verdictKinds, ZONE } from "./builders.js";
import { aBoundClaim, mounting } from "./storage-objects.js";

const inZoneA = { labels: { [ZONE]: "a" } };
const inZoneB = { labels: { [ZONE]: "b" } };
const onOtherNode = { matchFields: [{ key: "metadata.name", operator: "In", values: ["other"] }] };

it.each([
  ["a zone label admits a node in that zone", inZoneA, [aNode("n", inZoneA)], "fits-existing"],
  ["a zone label bars another zone", inZoneA, [aNode("n", inZoneB)], "fits-no-node"],
  ["a zone label admits a node without any zone", inZoneA, [aNode("n")], "fits-existing"],
  ["a zone label admits a new node where no node has a zone", inZoneA, [aFullNode("n")], "new-node"],
  [
    "a zone label bars a new node whose zone is unknown",
    inZoneA,
    [aFullNode("n", inZoneA), aFullNode("m")],
    "fits-no-node",
  ],
  ["a term on the node's name is ignored", { term: onOtherNode }, [aNode("n")], "fits-existing"],
  ["an empty term admits no node", { ...inZoneA, term: {} }, [aNode("n", inZoneA)], "fits-no-node"],
])("on a volume, %s", (_, { labels, term }, nodes, expected) => {
  const [claim, plain] = aBoundClaim("data");
  const volume = {
    ...plain,
    metadata: { ...plain.metadata, labels },
    spec: { ...plain.spec, nodeAffinity: term && { required: { nodeSelectorTerms: [term] } } },
  };
  const objects = [nodes, claim, volume, replicas(1, { cpu: 1, spec: mounting("data") })];
  expect(verdictKinds(planFor({ objects, pools: [aPool({ count: nodes.length })] }))).toEqual([expected]);
});
