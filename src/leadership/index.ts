export { LeaseElector } from "./lease-elector.js";
