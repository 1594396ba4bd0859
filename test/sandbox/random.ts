import { hash } from "node:crypto";

/** The same seed gives the same choices on every machine. */
export class Random {
  #draws = 0;

  constructor(private readonly seed: number | string) {}

  #fraction() {
    return parseInt(hash("sha256", `${this.seed}/${this.#draws++}`).slice(0, 8), 16) / 2 ** 32;
  }

  /** Both bounds are included. */
  integer(min: number, max: number) {
    return min + Math.floor(this.#fraction() * (max - min + 1));
  }

  chance(probability: number) {
    return this.#fraction() < probability;
  }

  pick<const T>(choices: readonly T[]) {
    return choices[this.integer(0, choices.length - 1)];
  }

  maybe<T>(probability: number, make: () => T) {
    return this.chance(probability) ? make() : undefined;
  }

  several<T>(min: number, max: number, make: (index: number) => T) {
    return Array.from({ length: this.integer(min, max) }, (_, index) => make(index));
  }
}
