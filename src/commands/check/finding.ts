import { messageOf } from "../../../informers/index.js";

/** One line of `terrascaler check`. Unless all is well, the text ends with the cure. */
export interface Finding {
  readonly status: "ok" | "warn" | "FAIL";
  readonly subject: string;
  readonly text: string;
}

/** Collects findings, so that one problem does not hide the next. */
export class Findings {
  readonly all: Finding[] = [];

  add(status: Finding["status"], subject: string, text: string): void {
    if (!this.all.some((said) => said.subject === subject && said.text === text))
      this.all.push({ status, subject, text });
  }

  /** An error becomes a failure. Ours already name their cure. */
  async attempt<Result>(subject: string, step: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await step();
    } catch (error) {
      this.add("FAIL", subject, messageOf(error));
      return undefined;
    }
  }
}
