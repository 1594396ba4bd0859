// One module as one caller uses it: its variables, locals and outputs, and the instances of its blocks.
import { posix } from "node:path";
import type { Declaration, Module, Setting } from "../configuration/module.js";
import { blocksIn } from "../syntax/document.js";
import { once } from "../syntax/once.js";
import type { Source } from "../syntax/source.js";
import { asBoolean, asNumber, asText, GAP, isFields, isList, Namespace, Unknown, type Data } from "./data.js";
import { Cell, type Assignment, type Definition, type Evaluation } from "./evaluation.js";
import { eachOf, evaluate, expandDynamic, withNames, type Scope } from "./expressions.js";
import { convert } from "./types.js";
import type { Assignments } from "./variables.js";

const MAX_INSTANCES = 20_000;
/** These say how Terraform handles a block, and not what the block makes. */
const META_ARGUMENTS = new Set(
  "count for_each depends_on lifecycle provider providers source version provisioner connection".split(" "),
);

export interface Instance {
  /** As Terraform prints it, such as `module.cluster.hcloud_server.worker[2]`. */
  readonly address: string;
  readonly key: string | number | undefined;
  /** `each.value`, under `for_each`. */
  readonly item: Data;
  /** Works out to its arguments. */
  readonly body: () => Cell;
  /** For the call of a module that is in the checkout. */
  readonly child: () => ModuleInstance | undefined;
}

export interface Expansion {
  /** Works out `count` or `for_each`, if there is one. */
  readonly cell: Cell | undefined;
  readonly instances: readonly Instance[] | Unknown;
}

/** The value that one deployment gives an input such as `var.site` or `terraform.workspace`. */
export interface Choice {
  readonly input: string;
  readonly value: string;
}

export interface Context {
  readonly evaluation: Evaluation;
  readonly workingDirectory: string;
  readonly choice?: Choice;
  readonly moduleCalledBy: (caller: Module, call: Declaration) => Module | undefined;
}

export class ModuleInstance {
  private readonly expansions = new Map<Declaration, Expansion>();

  constructor(
    private readonly context: Context,
    readonly module: Module,
    private readonly assignments: Assignments,
    /** Empty for the root, and else ends in a dot. */
    private readonly prefix = "",
  ) {}

  expand(declaration: Declaration): Expansion {
    const known = this.expansions.get(declaration);
    if (known?.cell) this.context.evaluation.read(known.cell);
    if (known) return known;
    // This is what a block that counts itself finds.
    this.expansions.set(declaration, { cell: undefined, instances: new Unknown() });
    const expansion = this.expandAnew(declaration);
    this.expansions.set(declaration, expansion);
    return expansion;
  }

  private expandAnew(declaration: Declaration): Expansion {
    const isRepeatable = ["resource", "data", "module"].includes(declaration.type);
    const name = ["count", "for_each"].find((key) => isRepeatable && declaration.settings().has(key));
    const setting = declaration.settings().get(name ?? "");
    if (!name || !setting)
      return { cell: undefined, instances: [this.instance(declaration, undefined, null)] };

    const { evaluation } = this.context;
    const definition = this.define(`${declaration.address}.${name}`, setting);
    const cell = new Cell(definition, () => {
      const data = evaluate(setting.value, this.scope(setting.source));
      return name === "count" ? (asNumber(data) ?? data) : data;
    });
    const data = evaluation.read(cell);
    const members = membersOf(data, name);
    if (!members)
      return {
        cell,
        instances:
          data instanceof Unknown && data.cause
            ? data
            : new Unknown({ ...definition, text: definition.label }),
      };
    evaluation.workspace.spend(members.length);
    return { cell, instances: members.map(([key, item]) => this.instance(declaration, key, item)) };
  }

  private instance(declaration: Declaration, key: Instance["key"], item: Data): Instance {
    const address = `${this.prefix}${declaration.address}${key === undefined ? "" : `[${JSON.stringify(key)}]`}`;
    const scope = (source: Source): Scope => {
      if (key === undefined) return this.scope(source);
      return withNames(
        this.scope(source),
        typeof key === "number" ? { count: new Map([["index", key]]) } : { each: eachOf(key, item) },
      );
    };
    const definition = { source: declaration.source, start: declaration.start, label: declaration.address };
    const body = once(() => new Cell(definition, () => this.evaluateBody(declaration, scope)));
    const child = once(() => {
      const module = this.context.moduleCalledBy(this.module, declaration);
      const inputs: Assignments = (name) => {
        const setting = META_ARGUMENTS.has(name) ? undefined : declaration.settings().get(name);
        if (!setting) return [];
        const get = (): Data => evaluate(setting.value, scope(setting.source));
        return [{ ...this.define(`${declaration.address}.${name}`, setting), written: setting.value, get }];
      };
      return module && new ModuleInstance(this.context, module, inputs, `${address}.`);
    });
    return { address, key, item, body, child };
  }

  private evaluateBody(declaration: Declaration, scope: (source: Source) => Scope): Data {
    const settings = declaration.settings();
    const checks = settings.get(declaration.type === "variable" ? "validation" : "lifecycle");
    if (checks) this.checkConditions(declaration, checks, scope(checks.source));
    if (declaration.type === "variable") return null;
    const fields = new Map<string, Data>();
    for (const [name, setting] of settings) {
      const { source, value } = setting;
      this.define(`${declaration.address}.${name}`, setting);
      if (name === "dynamic")
        expandDynamic(value, scope(source)).forEach(([type, blocks]) => fields.set(type, blocks));
      else if (!META_ARGUMENTS.has(name)) fields.set(name, evaluate(value, scope(source)));
    }
    return fields;
  }

  /** A variable's `validation` blocks, or the `precondition` blocks in a `lifecycle`. */
  private checkConditions(declaration: Declaration, { source, value }: Setting, scope: Scope): void {
    const entries = blocksIn(value).flatMap((block) => block.entries());
    const nested = entries
      .filter(({ key }) => key === "precondition")
      .flatMap((entry) => blocksIn(entry.value));
    for (const { key, value: condition } of [...entries, ...nested.flatMap((block) => block.entries())]) {
      if (key !== "condition" || asBoolean(evaluate(condition, scope)) !== false) continue;
      const problem = `a condition of ${declaration.address.replace(/^variable\./, "var.")} allows no more`;
      this.context.evaluation.overruns.push({ source, start: condition.start, problem });
    }
  }

  private define(label: string, setting: Setting): Definition {
    const definition = { source: setting.source, start: setting.value.start, label };
    for (let loser = setting.replaces; loser; loser = loser.replaces) {
      this.context.evaluation.workspace.overridden.set(loser.value, definition);
    }
    return definition;
  }

  private scope(source: Source): Scope {
    const { evaluation, workingDirectory } = this.context;
    return { evaluation, source, workingDirectory, lookUp: (name) => this.lookUp(name, source) };
  }

  private lookUp(name: string, source: Source): Data {
    switch (name) {
      case "var":
        return new Namespace((variable) => this.variable(variable));
      case "local":
        return new Namespace((local) => this.definedBy(`local.${local}`, this.module.locals().get(local)));
      case "path": {
        const { workingDirectory } = this.context;
        const fromRoot = posix.relative(`/${workingDirectory}`, `/${this.module.directory}`) || ".";
        return new Map([
          ["module", fromRoot],
          ["root", "."],
          ["cwd", "."],
        ]);
      }
      case "terraform": {
        const [input, { choice }] = ["terraform.workspace", this.context];
        const cause = { source, start: Math.max(0, source.text.indexOf(input)), text: input, input };
        return new Namespace(() => (choice?.input === input ? choice.value : new Unknown(cause)));
      }
      case "data":
        return new Namespace((type) => new Namespace((label) => this.reference(`data.${type}.${label}`)));
      default:
        return new Namespace((label) => this.reference(`${name}.${label}`));
    }
  }

  private definedBy(label: string, setting: Setting | undefined): Data {
    if (!setting) return new Unknown();
    const compute = (): Data => evaluate(setting.value, this.scope(setting.source));
    return this.context.evaluation.readOnce(
      this.prefix + label,
      () => new Cell(this.define(label, setting), compute),
    );
  }

  /** A resource's attributes are unknown, but how many instances it has is not. */
  private reference(address: string): Data {
    const declaration = this.module.declarations.get(address);
    if (!declaration) return new Unknown();
    const { cell, instances } = this.expand(declaration);
    if (instances instanceof Unknown) return instances;
    const attributes = ({ child }: Instance): Data =>
      new Namespace((name) => child()?.output(name) ?? new Unknown());
    const [only] = instances;
    if (!cell && only) return attributes(only);
    if (declaration.settings().has("count")) return instances.map(attributes);
    return new Map(instances.map((instance) => [String(instance.key), attributes(instance)]));
  }

  private output(name: string): Data {
    return this.definedBy(
      `output.${name}`,
      this.module.declarations.get(`output.${name}`)?.settings().get("value"),
    );
  }

  private variable(name: string): Data {
    const declaration = this.module.declarations.get(`variable.${name}`);
    const { evaluation } = this.context;
    return evaluation.readOnce(`${this.prefix}var.${name}`, () => {
      const place = declaration ?? {
        source: this.module.sources[0] ?? { path: this.module.directory, text: "" },
        start: 0,
      };
      const definition = { source: place.source, start: place.start, label: `var.${name}` };
      return new Cell(definition, () => {
        const [{ label }, { choice }] = [definition, this.context];
        if (this.prefix === "" && choice?.input === label) return choice.value;
        const data = this.winningValue(name, declaration);
        const unset = this.prefix === "" ? { unsetVariable: name, input: label } : {};
        if (data === undefined) return new Unknown({ ...definition, text: label, ...unset });
        const type = declaration?.settings().get("type");
        return type ? convert(data, type.value, this.scope(type.source)) : data;
      });
    });
  }

  private winningValue(name: string, declaration: Declaration | undefined): Data | undefined {
    const { evaluation } = this.context;
    const defaults = this.defaultOf(name, declaration);
    const value = evaluation.readWinner([...defaults, ...this.assignments(name)]);
    const nullable = declaration?.settings().get("nullable")?.value;
    const refusesNull = nullable?.kind === "literal" && nullable.content === "false";
    return value === null && refusesNull ? evaluation.readWinner(defaults) : value;
  }

  private defaultOf(name: string, declaration: Declaration | undefined): Assignment[] {
    const setting = declaration?.settings().get("default");
    if (!setting) return [];
    return [
      {
        ...this.define(`the default of var.${name}`, setting),
        rootVariable: this.prefix === "" ? { name, losesToTfvars: true } : undefined,
        written: setting.value,
        get: () => evaluate(setting.value, this.scope(setting.source)),
      },
    ];
  }
}

function membersOf(data: Data, argument: string): (readonly [string | number, Data])[] | undefined {
  if (argument === "count") {
    const isCount = typeof data === "number" && Number.isInteger(data) && data <= MAX_INSTANCES;
    return isCount ? Array.from({ length: Math.max(0, data) }, (_, index) => [index, null]) : undefined;
  }
  if (isFields(data)) return [...data];
  return isList(data) ? data.map((item, position) => [asText(item) ?? `${GAP}${position}`, item]) : undefined;
}
