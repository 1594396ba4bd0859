// The seeds that `make soak` has found. A change to the draws of a history gives its seed another one.
export const SEEDS_THAT_FAILED = [
  { seed: 62, what: "a node that is back in the count falls silent in an outage" },
  { seed: 1057, what: "a raise is merged while the Node object of a destroyed machine is still there" },
  { seed: 1927, features: {}, what: "a node is made again above a lower count, which is then raised" },
  { seed: 4505, features: {}, what: "a request's branch is used again after its merge was reverted" },
];
