export const OUTAGE_CURE =
  "Bring the nodes back, or delete the Node objects of machines that are gone for good.";
