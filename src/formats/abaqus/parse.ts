// Sorts a file's lines by keyword. A keyword that is not known to leave the answer alone is an error.
import type { ByteSource } from "../../platform/files.js";
import { quoted } from "../shared/damage.js";
import { Line, scanLines } from "../text/scanner.js";
import { Deck } from "./deck.js";
import { type DataReader, Keyword, keyOf, realsOf } from "./keyword.js";
import { parseBoundary, parseLoad } from "./parse-loads.js";
import { parseElements, parseNodes, parseSet } from "./parse-mesh.js";

/** These steer only Abaqus's output or its iterations. */
const WITHOUT_EFFECT = new Set(
  `PREPRINT RESTART OUTPUT NODEOUTPUT ELEMENTOUTPUT ENERGYOUTPUT CONTACTOUTPUT NODEPRINT ELPRINT ENERGYPRINT SECTIONPRINT
  NODEFILE ELFILE ENERGYFILE FILEFORMAT PRINT MONITOR TIMEPOINTS CONTROLS SOLVERCONTROLS`.split(/\s+/),
);

/** These act only through keywords or parameters that are refused. */
const INERT = new Set(
  "DENSITY EXPANSION CONDUCTIVITY SPECIFICHEAT DAMPING SURFACE AMPLITUDE PHYSICALCONSTANTS SECTIONCONTROLS".split(" "),
);

/** After a keyword line that ends in a comma, this tells more parameters from data. */
const PARAMETERS =
  /^[a-z][^,]*=|^(generate|internal|unsorted|nlgeom|perturbation|follower|fixed|user|riks|direct)\s*(,|$)/i;

/** Abaqus's own limit. */
const LONGEST_LINE = 256;

const skip: DataReader = () => {};

function noData(keyword: Keyword): DataReader {
  return (line) => {
    throw line.error(`${keyword} takes no data, but ${quoted(line.rest())} follows it. Is a keyword missing?`);
  };
}

function collect(rows: number[][]): DataReader {
  return (line) => void rows.push(realsOf(line));
}

function begin(deck: Deck, keyword: Keyword): void {
  if (deck.singles.has(keyword.key)) throw keyword.error("comes a second time, but only one is supported. Keep one.");
  deck.singles.set(keyword.key, keyword);
  deck.open.set(keyword.key, keyword);
}

function parseMaterialCard(deck: Deck, keyword: Keyword): DataReader {
  if (!deck.material) throw keyword.error("belongs after a *MATERIAL.");
  if (deck.material.cards.has(keyword.key)) throw keyword.error("comes twice in one material. Keep one.");
  const card = { keyword, rows: [] };
  deck.material.cards.set(keyword.key, card);
  return collect(card.rows);
}

function parseKeyword(deck: Deck, keyword: Keyword): DataReader {
  switch (keyword.key) {
    case "HEADING":
      return (line) => void deck.heading.push(line.rest());
    case "NODE":
      return parseNodes(deck, keyword);
    case "ELEMENT":
      return parseElements(deck, keyword);
    case "NSET":
    case "ELSET":
      return parseSet(deck, keyword);
    case "BOUNDARY":
      return parseBoundary(deck, keyword);
    case "CLOAD":
      return parseLoad(deck, keyword);
    case "MATERIAL": {
      const name = keyword.required("NAME");
      if (deck.materials.has(keyOf(name))) throw keyword.error(`${quoted(name)} is defined twice. Rename one.`);
      deck.material = { keyword, cards: new Map() };
      deck.materials.set(keyOf(name), deck.material);
      return noData(keyword);
    }
    case "ELASTIC":
    case "PLASTIC":
    case "MOHRCOULOMB":
    case "MOHRCOULOMBHARDENING":
      return parseMaterialCard(deck, keyword);
    case "ORIENTATION": {
      const card = { keyword, rows: [] };
      deck.orientations.set(keyOf(keyword.required("NAME")), card);
      return collect(card.rows);
    }
    case "SOLIDSECTION":
      keyword.allow("ELSET", "MATERIAL", "ORIENTATION", "CONTROLS");
      deck.sections.push({ keyword, isInPart: deck.isInPart });
      return (line) => void realsOf(line);
    case "PART":
    case "ASSEMBLY":
      begin(deck, keyword);
      return noData(keyword);
    case "INSTANCE":
      keyword.allow("NAME", "PART");
      begin(deck, keyword);
      return collect(deck.placement);
    case "STEP":
      keyword.allow(
        "NAME",
        "INC",
        "NLGEOM=NO",
        "NLGEOM=YES",
        "NLGEOM=",
        "UNSYMM",
        "AMPLITUDE",
        "PERTURBATION",
        "EXTRAPOLATION",
        "SOLVER",
      );
      begin(deck, keyword);
      return skip;
    case "STATIC":
      keyword.allow("SOLVER", "DIRECT");
      return (line) => void realsOf(line);
    case "ENDPART":
    case "ENDASSEMBLY":
    case "ENDINSTANCE":
    case "ENDSTEP":
      if (!deck.open.delete(keyword.key.slice(3))) throw keyword.error(`has no *${keyword.key.slice(3)} before it.`);
      return noData(keyword);
    case "SYSTEM":
      return () => {
        throw keyword.error("is not supported. Give the nodes in global coordinates.");
      };
    case "INCLUDE":
      throw keyword.error("is not supported. Paste that file's lines in its place.");
  }
  if (WITHOUT_EFFECT.has(keyword.key)) return skip;
  if (!INERT.has(keyword.key)) {
    throw keyword.error("is not supported, and may change the answer. Remove it if the model can do without.");
  }
  if (!deck.ignored.has(`${keyword}`)) deck.ignored.set(`${keyword}`, keyword.line);
  return skip;
}

export async function parseDeck(source: ByteSource): Promise<Deck> {
  const [deck, line] = [new Deck(source.size), new Line(source)];
  let keyword: Keyword | undefined;
  let isContinued = false;
  // Set when the keyword's own lines are over.
  let readData: DataReader | undefined = () => {
    throw line.error(
      `a keyword such as *NODE is expected, but there is ${quoted(line.rest())}. Begin comments with **.`,
    );
  };
  const dataReader = (): DataReader => {
    if (readData) return readData;
    readData = parseKeyword(deck, keyword as Keyword);
    deck.commentedName = undefined;
    return readData;
  };
  const endKeyword = (): void => {
    dataReader();
    if (deck.corners.length < 8 * deck.elementLabels.length) {
      throw line.error(`element ${deck.elementLabels.values().at(-1)} stops short of its eight nodes.`);
    }
  };
  await scanLines(line, () => {
    if (!line.startsWith("*")) {
      if (readData || !isContinued || !PARAMETERS.test(line.rest())) return dataReader()(line);
      keyword?.readParameters(line);
      isContinued = line.endsInComma;
    } else if (line.startsWith("**")) {
      if (!isContinued) dataReader();
      const comment = line.rest().replace(/^\*\* ?/, "");
      if (keyword?.key === "HEADING") deck.heading.push(comment);
      deck.commentedName =
        /^Name: *(.+?)(?: +Type:.*)?$/.exec(comment.slice(0, LONGEST_LINE))?.[1] ?? deck.commentedName;
    } else {
      endKeyword();
      [isContinued, keyword, readData] = [line.endsInComma, new Keyword(line), undefined];
    }
  });
  endKeyword();
  for (const unended of deck.open.values()) throw unended.error(`has no *END ${unended.key}. Is the file cut short?`);
  return deck;
}
