/** Bounds a search by steps and not by time, so that every check and every replica comes to the same plan. */
export class Budget {
  constructor(private steps: number) {}

  get isSpent(): boolean {
    return this.steps <= 0;
  }

  spend(steps: number): void {
    this.steps -= steps;
  }
}
