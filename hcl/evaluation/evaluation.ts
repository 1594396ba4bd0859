// One working-out of a configuration, as it stands or with some numbers or entries changed. It keeps what read what.
import type { Files } from "../configuration/checkout.js";
import type { Value } from "../syntax/document.js";
import type { Place, Source } from "../syntax/source.js";
import { Traced, Unknown, type Data } from "./data.js";

/** A whole number in a file. */
export interface NumberLiteral extends Place {
  readonly id: string;
  readonly value: number;
}

/** A map or list of objects that is written out in a file. */
export interface WrittenCollection extends Place {
  readonly id: string;
  readonly value: Value;
}

/** What an evaluation takes to be different from the files. */
export interface Changes {
  /** By the id of each literal. */
  readonly numbers?: ReadonlyMap<string, number>;
  /** An entry of a collection. */
  readonly omitted?: { readonly id: string; readonly position: number };
}

export interface Definition extends Place {
  /** Such as `var.workers` or `hcloud_server.worker.count`. */
  readonly label: string;
  /** Set where a variable of the root module gets its value. */
  readonly rootVariable?: { readonly name: string; readonly losesToTfvars: boolean };
}

/** One place that gives a variable a value. */
export interface Assignment extends Definition {
  /** As written, where it stands under the variable's own name. */
  readonly written?: Value;
  readonly get: () => Data;
}

/** Something that stops a count from growing: the end of a list, a failed validation, a pool's maximum. */
export interface Overrun extends Place {
  /** Such as "var.ips has 5 items". */
  readonly problem: string;
}

/** A definition that is worked out once, with what that took. */
export class Cell {
  readonly reads = new Set<Cell>();
  readonly defines = new Set<string>();
  readonly uses = new Map<string, NumberLiteral>();
  /** The branch that each conditional took, by its text. */
  readonly branches = new Map<string, boolean>();
  value: Data | undefined;

  constructor(
    readonly definition: Definition,
    readonly compute: () => Data,
  ) {}

  /** Itself and all that it read, nearest first, each with the cell that read it. */
  reach(): Map<Cell, Cell | undefined> {
    const readers = new Map<Cell, Cell | undefined>([[this, undefined]]);
    for (const cell of readers.keys()) {
      for (const next of cell.reads) if (!readers.has(next)) readers.set(next, cell);
    }
    return readers;
  }
}

export class TooComplexError extends Error {}

/** What all evaluations of one checkout share. */
export class Workspace {
  /** For a value that lost to another, the winner. */
  readonly overridden = new Map<Value, Definition>();

  private spent = 0;
  private limit = 0;

  constructor(
    readonly files: Files,
    private readonly maxSteps: number,
  ) {}

  /** One deployment may take half of all the steps, so that it cannot starve the others. */
  startAllowance(): void {
    this.limit = Math.min(this.maxSteps, this.spent + this.maxSteps / 2);
  }

  /** Loops within loops can make a short file take for ever. */
  spend(steps: number): void {
    this.spent += steps;
    if (this.spent > this.limit) throw new TooComplexError();
  }
}

export class Evaluation {
  readonly overruns: Overrun[] = [];
  /** The highest position asked of each list whose length is unknown, by the text of the list. */
  readonly unknownLists = new Map<string, Place & { readonly position: number }>();
  /** The keys of a map that an input picks from, by the input. */
  readonly choices = new Map<string, readonly string[]>();
  readonly collections = new Map<string, WrittenCollection>();
  current: Cell | undefined;
  private readonly cells = new Map<string, Cell>();

  constructor(
    readonly workspace: Workspace,
    private readonly changes: Changes = {},
  ) {}

  read(cell: Cell): Data {
    const reader = this.current;
    reader?.reads.add(cell);
    if (cell.value !== undefined) return cell.value;
    // This is what a definition that refers to itself finds.
    cell.value = new Unknown({ ...cell.definition, text: cell.definition.label });
    this.current = cell;
    try {
      cell.value = cell.compute();
    } finally {
      this.current = reader;
    }
    return cell.value;
  }

  /** Runs `look` apart from the current cell. The cell that comes back has all that it read and used. */
  observe<Result>(definition: Definition, look: () => Result): { result: Result; cell: Cell } {
    const [reader, cell] = [this.current, new Cell(definition, () => null)];
    this.current = cell;
    try {
      return { result: look(), cell };
    } finally {
      this.current = reader;
    }
  }

  /** The value of the last assignment, which the others are noted to have lost to. */
  readWinner(ranked: readonly Assignment[]): Data | undefined {
    const winner = ranked.at(-1);
    if (!winner) return undefined;
    for (const { written } of ranked.slice(0, -1))
      if (written) this.workspace.overridden.set(written, winner);
    return this.read(new Cell(winner, winner.get));
  }

  /** Reads the cell with this key, which is made on first use. */
  readOnce(key: string, create: () => Cell): Data {
    const cell = this.cells.get(key) ?? create();
    this.cells.set(key, cell);
    return this.read(cell);
  }

  /** Notes that the collection was read, and gives the entries that it has in this evaluation. */
  entriesOf<Entry>(source: Source, value: Value, entries: readonly Entry[]): readonly Entry[] {
    const place = { source, start: value.start };
    const [id, { omitted }] = [idOf(place), this.changes];
    this.current?.defines.add(id);
    this.collections.set(id, { ...place, id, value });
    return id === omitted?.id ? entries.toSpliced(omitted.position, 1) : entries;
  }

  trace(place: Place, written: number, isQuoted: boolean): Traced {
    const id = idOf(place);
    const value = this.changes.numbers?.get(id) ?? written;
    this.current?.defines.add(id);
    return new Traced(isQuoted ? String(value) : value, () =>
      this.current?.uses.set(id, { ...place, id, value: written }),
    );
  }
}

export function literalOf(place: Place, digits: string): NumberLiteral {
  return { ...place, id: idOf(place), value: Number(digits) };
}

export function idOf({ source, start }: Place): string {
  return `${source.path}:${start}`;
}
