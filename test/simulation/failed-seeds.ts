// The seeds that `make soak` has found. A change to the draws of a history gives its seed another one.
export const SEEDS_THAT_FAILED = [
  { seed: 62, what: "a node that is back in the count falls silent in an outage" },
  { seed: 1057, what: "a raise is merged while the Node object of a destroyed machine is still there" },
  { seed: 3640, what: "a queued lower count destroys the nodes of a later raise, and their objects stay" },
  { seed: 3735, what: "a person lowers and raises the count over objects that stay" },
  { seed: 3972, what: "a raise over objects that stay fails halfway" },
  { seed: 4255, what: "a request is merged while destroyed machines' objects are still there" },
  { seed: 4505, features: {}, what: "a request's branch is used again after its merge was reverted" },
  { seed: 5409, what: "a green apply does not make a destroyed machine again" },
  { seed: 7077, what: "a new machine takes over a Node object as its provision time ends" },
  { seed: 8803, what: "a request is merged after a revert has destroyed the nodes that it asks for" },
  { seed: 9767, what: "the same, while the destroyed nodes are still young" },
  { seed: 22071, what: "a lost node's replacement joins in the second of a merge" },
  { seed: 29017, what: "the nodes of a reverted count arrive after a request is withdrawn" },
  { seed: 30334, what: "without CI/CD, a queued revert destroys the nodes of a later raise" },
  { seed: 34375, what: "a lost node's replacement passes for a drained node that is back in the count" },
  { seed: 36046, what: "the same, after a raise by hand" },
  { seed: 36155, what: "a request whose early apply failed is cut back to the applied count, and merged" },
  { seed: 36366, what: "nodes become unneeded while a reverted lower count is still being applied" },
  { seed: 45997, what: "a revert's green apply leaves the nodes of the reverted count standing" },
  { seed: 53202, what: "a person raises and reverts while a drained node is back in the count" },
  { seed: 65657, what: "a lost node is replaced before a request is applied, and the request then grows" },
  { seed: 76602, what: "a drained node is lost, and made again by an apply ahead of the lower count's" },
  { seed: 88846, what: "a node is unneeded while a raise and its revert are both still queued" },
  { seed: 96548, what: "a lost node is replaced before the pipeline of a new order has been seen" },
  {
    seed: 97019,
    what: "a request grows while its node starts and the status is damaged, and awaits it twice",
  },
];

// Here the simulation was wrong, and blamed the operator for what it cannot know or prevent.
export const SEEDS_MISJUDGED = [9221, 13412, 18554, 20094, 20962, 22873, 43618, 44494, 50843, 54426, 58441];

// Here pods die with a remade node, which is a limit that docs/scale-down.md states and the referee excuses.
export const SEEDS_OF_KNOWN_LIMIT = [40107, 59818];
