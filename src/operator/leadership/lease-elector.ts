import { messageOf, type KubeApi } from "../../../informers/index.js";
import { LeaseClient, microTime, type Lease } from "./lease.js";

// A leader gives up 10 s after it last began a renewal, and the others wait 15 s after they last saw one.
// The 5 s between are for a write that the old leader has under way.
const LEASE_SECONDS = 15;
const RENEW_DEADLINE_MS = 10_000;
const RENEW_EVERY_MS = 2_000;
const LOOK_EVERY_MS = 1_000;
// A renewal and the next must both be answered before the deadline, so a slower answer is of no use.
const REQUEST_TIMEOUT_MS = RENEW_DEADLINE_MS / 2;

interface ElectorOptions {
  readonly api: Pick<KubeApi, "request">;
  readonly name: string;
  readonly namespace: string;
  readonly identity: string;
  readonly onChange: (isLeader: boolean) => void;
  readonly onProblem: (problem: string) => void;
}

/** Elects one replica through a Lease. Times in the lease are for people: no replica trusts another's clock. */
export class LeaseElector {
  readonly #options: ElectorOptions;
  readonly #client: LeaseClient;
  readonly #stopping = new AbortController();
  #round?: Promise<void>;
  #stopped?: Promise<void>;
  #nextRound?: NodeJS.Timeout;
  #deadline?: NodeJS.Timeout;
  /** On the monotonic clock, like `#rival.expiresAt`. */
  #leadsUntil = -Infinity;
  #wasLeader = false;
  /** Tells our term from that of another process with the same identity. */
  #acquireTime?: string;
  /** The answer to our last write, so that a renewal takes one request. */
  #written?: Lease;
  #rival?: { readonly version?: string; readonly expiresAt: number };
  /** Since the last round that went well. */
  readonly #problems = new Set<string>();

  constructor(options: ElectorOptions) {
    this.#options = options;
    this.#client = new LeaseClient(options.api, options.namespace, options.name, REQUEST_TIMEOUT_MS);
  }

  start(): void {
    this.#round ??= this.#runRound();
  }

  /** Ask before every write: it reads the clock, so it is right even when timers were held up. */
  isLeader(): boolean {
    return performance.now() < this.#leadsUntil;
  }

  /** Stops leading at once, then frees the lease so that another need not wait it out. Never rejects. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#resign());
  }

  async #runRound(): Promise<void> {
    const { signal } = this.#stopping;
    try {
      await this.#contend(signal);
      this.#problems.clear();
    } catch (error) {
      this.#written = undefined;
      if (!signal.aborted) this.#report(messageOf(error));
    }
    if (signal.aborted) return;
    const renewAt = this.#leadsUntil - RENEW_DEADLINE_MS + RENEW_EVERY_MS;
    const pauseMs = this.#written ? Math.max(0, renewAt - performance.now()) : LOOK_EVERY_MS;
    this.#nextRound = setTimeout(() => {
      this.#round = this.#runRound();
    }, pauseMs);
  }

  async #contend(signal: AbortSignal): Promise<void> {
    if (this.#written) await this.#claim(this.#written, signal);
    if (this.#written) return;

    const lease = await this.#client.read(signal);
    const isOurs = this.#isOurs(lease);
    if (lease && !isOurs) this.#leadUntil(-Infinity);
    if (isOurs) this.#rival = undefined;
    else if (this.#mustWaitFor(lease)) return;
    await this.#claim(lease, signal);
  }

  async #claim(lease: Lease | undefined, signal: AbortSignal): Promise<void> {
    const isOurs = this.#isOurs(lease);
    const now = microTime();
    if (!isOurs) this.#acquireTime = now;
    const spec = {
      holderIdentity: this.#options.identity,
      leaseDurationSeconds: LEASE_SECONDS,
      acquireTime: this.#acquireTime,
      renewTime: now,
      leaseTransitions: lease ? (lease.spec.leaseTransitions ?? 0) + (isOurs ? 0 : 1) : 0,
    };
    // The others may see the write long before its answer gets back to us.
    const sentAt = performance.now();
    this.#written = await this.#client.write(lease, spec, signal);
    if (this.#written && !signal.aborted) this.#leadUntil(sentAt + RENEW_DEADLINE_MS);
  }

  #isOurs(lease: Lease | undefined): boolean {
    if (!lease || this.#acquireTime === undefined) return false;
    const { holderIdentity, acquireTime } = lease.spec;
    return holderIdentity === this.#options.identity && acquireTime === this.#acquireTime;
  }

  /** Another's lease runs out when we have seen it unchanged for its whole duration. */
  #mustWaitFor(lease: Lease | undefined): boolean {
    if (lease && !lease.spec.holderIdentity) this.#rival = undefined;
    // Deleting the lease does not tell its holder, so that counts as one last renewal.
    const isHeld = lease ? Boolean(lease.spec.holderIdentity) : this.#rival !== undefined;
    const version = lease?.metadata.resourceVersion;
    if (isHeld && version !== this.#rival?.version) {
      const seconds = lease?.spec.leaseDurationSeconds ?? LEASE_SECONDS;
      this.#rival = { version, expiresAt: performance.now() + seconds * 1000 };
    }
    return this.#rival !== undefined && performance.now() < this.#rival.expiresAt;
  }

  #leadUntil(time: number): void {
    // A lapse that no timer got to report is still a lapse: another may have led meanwhile.
    this.#announce();
    this.#leadsUntil = time;
    this.#announce();
  }

  #announce(): void {
    clearTimeout(this.#deadline);
    const isLeader = this.isLeader();
    if (isLeader) this.#deadline = setTimeout(() => this.#announce(), this.#leadsUntil - performance.now());
    if (isLeader === this.#wasLeader) return;
    this.#wasLeader = isLeader;
    this.#options.onChange(isLeader);
  }

  async #resign(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#nextRound);
    this.#leadUntil(-Infinity);
    await this.#round;
    if (this.#acquireTime === undefined) return;
    try {
      // The renewal that we cut short may still land, and win against the first try.
      if (!(await this.#release())) await this.#release();
    } catch (error) {
      this.#report(messageOf(error));
    }
  }

  async #release(): Promise<boolean> {
    const lease = await this.#client.read();
    if (!this.#isOurs(lease)) return true;
    return (await this.#client.write(lease, { holderIdentity: "", renewTime: microTime() })) !== undefined;
  }

  #report(problem: string): void {
    if (this.#problems.has(problem)) return;
    this.#problems.add(problem);
    this.#options.onProblem(problem);
  }
}
