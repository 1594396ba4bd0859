// The syntax of an HCL expression.

export type Term = { readonly start: number; readonly text: string } & TermShape;

export type TermShape =
  | { readonly kind: "literal"; readonly content: string }
  | { readonly kind: "name" }
  | { readonly kind: "tuple"; readonly items: readonly Term[] }
  | { readonly kind: "object"; readonly pairs: readonly (readonly [key: Term, value: Term])[] }
  | { readonly kind: "template"; readonly parts: readonly (string | Term)[] }
  | { readonly kind: "attribute"; readonly target: Term; readonly name: string }
  | { readonly kind: "index"; readonly target: Term; readonly key: Term }
  /** `each` is worked out for every item, which it finds under the name `SPLAT_ITEM`. */
  | { readonly kind: "splat"; readonly target: Term; readonly each: Term }
  | {
      readonly kind: "call";
      readonly name: string;
      readonly args: readonly Term[];
      readonly spreads: boolean;
    }
  | { readonly kind: "operation"; readonly operator: string; readonly operands: readonly Term[] }
  | { readonly kind: "conditional"; readonly condition: Term; readonly yes: Term; readonly no: Term }
  | {
      readonly kind: "for";
      readonly keyName: string | undefined;
      readonly itemName: string;
      readonly collection: Term;
      /** Only where the result is an object. */
      readonly key: Term | undefined;
      readonly item: Term;
      readonly filter: Term | undefined;
      readonly groups: boolean;
    }
  /** A template directive, or text that does not parse. */
  | { readonly kind: "unsupported" };

export type TermOf<Kind extends Term["kind"]> = Extract<Term, { kind: Kind }>;

export const SPLAT_ITEM = "*";
