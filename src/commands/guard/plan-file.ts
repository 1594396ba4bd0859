import { createReadStream } from "node:fs";
import { asFileError, decodeStream, FileError } from "../../files/text.js";
import { PlanError, readPlan, SHOW_CURE, type Plan } from "./verdict/index.js";

// Node cannot hold a much longer string.
const MOST_CHARACTERS = 500e6;

/** "-" is standard input. */
export async function readPlanFile(path: string, literals: ReadonlySet<string>): Promise<Plan> {
  try {
    return readPlan(parse(await readText(path)), literals);
  } catch (error) {
    const { message } = error instanceof PlanError ? error : asFileError(error);
    // Terraform saves a plan as a zip archive.
    const problem = message.startsWith("is a zip") ? `is a saved plan, not its JSON; ${SHOW_CURE}` : message;
    // eslint-disable-next-line preserve-caught-error -- Nothing may carry a piece of the plan along.
    throw new Error(`${path === "-" ? "Standard input" : path} ${problem}`);
  }
}

async function readText(path: string): Promise<string> {
  let text = "";
  for await (const piece of decodeStream(path === "-" ? process.stdin : createReadStream(path))) {
    text += piece;
    if (text.length > MOST_CHARACTERS) throw new FileError("is larger than 500 MB; split the stack");
  }
  return text;
}

/** The parser's own message would quote the plan. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new PlanError(`is ${text.trim() ? "not one whole JSON document" : "empty"}; ${SHOW_CURE}`);
  }
}
