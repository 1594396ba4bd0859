// The seeds beyond those of `make test` that `make soak` has found. A change to the draws of a history gives its
// seed another one.
export const SEEDS_THAT_FAILED = [
  { seed: 454, what: "an extra node joins in a zone that awaits an ordered one" },
  { seed: 535, what: "one request to give a drained node back fails" },
  { seed: 765, what: "replaced nodes join beside an extra one after a request is closed" },
  { seed: 829, what: "a place has two nodes after a request is closed" },
  { seed: 912, what: "one pool is raised while a laptop has applied more of another" },
  { seed: 1015, what: "an apply destroys every machine and fails, and the next one passes" },
];
