import type * as Yaml from "yaml";
import { TrabeculaError } from "../../model/errors.js";
import { LIMITS } from "../shared/limits.js";

/** Tokens outside any value. The first few are left to the library, which names their line. */
const MOST_STRAYS = 64;
/** Values that aliases may add to those of the text. */
const MOST_REPEATED = 2 ** 16;
/** What an alias counts for beside its values. */
const ALIAS_VALUES = 16;

/** Comes first, as the library builds a document by recursion and makes an error of every stray token. */
function checkTokens({ Lexer, Parser }: typeof Yaml, text: string): void {
  const parser = new Parser();
  let strays = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === "error" && ++strays > MOST_STRAYS) throw new Error(token.message);
    }
    if (parser.stack.length > LIMITS.nesting) throw new Error(`it is nested more than ${LIMITS.nesting} levels deep`);
  }
}

/**
 * Fails on a repeated key, and if the document would be endless or far larger than its text once its aliases are written
 * out. The library finds repeats and anchors by a search for each, which takes minutes in a long file.
 */
function checkNodes(yaml: typeof Yaml, contents: unknown, placeOf: (offset: number) => string): void {
  const anchored = new Map<string, { size: number; node: Yaml.Scalar | Yaml.YAMLMap | Yaml.YAMLSeq }>();
  let repeated = 0;
  const sizeOf = (node: unknown): number => {
    if (yaml.isPair(node)) return sizeOf(node.key) + sizeOf(node.value);
    if (yaml.isAlias(node)) {
      const target = anchored.get(node.source);
      node.resolve = () => target?.node;
      repeated += ALIAS_VALUES + (target?.size ?? 0);
      if (repeated > MOST_REPEATED) throw new Error(`its aliases repeat more than ${MOST_REPEATED} values`);
      return ALIAS_VALUES + (target?.size ?? 0);
    }
    if (!yaml.isScalar(node) && !yaml.isCollection(node)) return 1;
    const keys = new Set<unknown>();
    for (const { key } of yaml.isMap(node) ? node.items : []) {
      if (!yaml.isScalar(key)) continue;
      if (keys.has(key.value)) throw new Error(`the key "${key.value}" comes twice ${placeOf(key.range?.[0] ?? 0)}`);
      keys.add(key.value);
    }
    // An alias that meets this size lies within its own anchor.
    const measured = { size: Number.POSITIVE_INFINITY, node };
    if (node.anchor) anchored.set(node.anchor, measured);
    measured.size = (yaml.isCollection(node) ? node.items : []).reduce((sum: number, item) => sum + sizeOf(item), 1);
    return measured.size;
  };
  sizeOf(contents);
}

/** YAML or JSON, as Maps, arrays and strings. */
export async function parseYaml(text: string): Promise<unknown> {
  const yaml = await import("yaml");
  // YAML forbids tabs in indentation, but editors put them there. Editors also leave no-break spaces.
  const spaced = text.replaceAll("\u00a0", " ").replace(/^[ \t]+/gm, (indent) => indent.replaceAll("\t", "    "));
  try {
    checkTokens(yaml, spaced);
    const lineCounter = new yaml.LineCounter();
    // Every scalar stays text, so that a material may be called 007 or "no".
    const options = { schema: "failsafe", merge: true, logLevel: "error", prettyErrors: false, lineCounter } as const;
    const document = yaml.parseDocument(spaced, { ...options, uniqueKeys: false });
    const placeOf = (offset: number): string => {
      const { line, col } = lineCounter.linePos(offset);
      return `at line ${line}, column ${col}`;
    };
    for (const { message, pos } of document.errors) throw new Error(`${message} ${placeOf(pos[0])}`);
    checkNodes(yaml, document.contents, placeOf);
    return document.toJS({ mapAsMap: true, maxAliasCount: -1 });
  } catch (cause) {
    throw new TrabeculaError(`this is not valid YAML: ${(cause as Error).message.split("\n")[0]}.`, { cause });
  }
}
