export { planScaling, type Plan, type PoolPlan } from "./plan.js";
export type { Inputs } from "./pools/pool.js";
export { decideRemovals, type Removals } from "./scale-down/decide.js";
export { reportRemovable, type NodeReport } from "./scale-down/report.js";
export { finish, type Work } from "./work.js";
