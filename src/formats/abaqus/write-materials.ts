import { toFileOrder } from "../../model/cells.js";
import { checkMaterial, stiffnessOf } from "../../model/elasticity.js";
import { TrabeculaError } from "../../model/errors.js";
import { isMaterialArray, itemFinder, type Material, materialItem, requireMaterials } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { evolutionOf } from "../../model/yield-laws.js";
import { formatReal, type Printer } from "../text/printer.js";
import {
  ANISOTROPIC_ORDER,
  DEGREE,
  KAPPA_PER_EQUIVALENT_STRAIN,
  legalName,
  Names,
  ORTHOTROPIC_ORDER,
} from "./conventions.js";
import { Labels } from "./sets.js";

/** The materials that elements use: each single definition once, then each item of an array. */
export interface Sections {
  readonly count: number;
  readonly types: ReadonlySet<Material["type"]>;
  /** With the name that it has in the file. */
  material(section: number): Material;
  /** In the file's numbering, ascending. */
  elements(section: number): Uint32Array;
}

const EXPORTABLE = [
  "LinearIsotropic",
  "LinearOrthotropic",
  "LinearAnisotropic",
  "VonMisesIsotropic",
  "MohrCoulombIsotropic",
];

function requireExportable(material: Material): void {
  checkMaterial(material);
  if (material.type === "MaximumPrincipalStrainIsotropic") {
    throw new TrabeculaError(
      `Abaqus has no maximum principal strain criterion, which material "${material.name}" uses. Choose another material, or write an .n88model.`,
    );
  }
  const lacking = EXPORTABLE.includes(material.type) ? evolutionOf(material).damage && "damage" : material.type;
  if (lacking) {
    throw new TrabeculaError(
      `An Abaqus deck cannot hold ${lacking}, which material "${material.name}" has. Choose another material, or write an .n88model.`,
    );
  }
  if (material.type === "MohrCoulombIsotropic" && (material.phi < 0 || (material.psi ?? 0) < 0)) {
    throw new TrabeculaError(
      `Abaqus takes no negative friction or dilation angle, as material "${material.name}" has. Write an .n88model.`,
    );
  }
}

/** Groups the elements by a counting sort, as there may be a material for each. */
function groupElements(sectionOf: Uint32Array, count: number): Sections["elements"] {
  const starts = new Uint32Array(count + 1);
  for (const section of sectionOf) starts[section + 1]++;
  for (let section = 0; section < count; section++) starts[section + 1] += starts[section];
  const [next, grouped] = [starts.slice(), new Uint32Array(sectionOf.length)];
  for (let element = 0; element < sectionOf.length; element++) grouped[next[sectionOf[element]]++] = element;
  return (section) => grouped.subarray(starts[section], starts[section + 1]);
}

/** Fails if Abaqus cannot hold one of the materials. */
export function sectionsOf({ mesh, materials }: Model): Sections {
  const [ids, itemOf] = [requireMaterials(materials, mesh.materialIds), itemFinder(materials)];
  const itemIds = ids.filter((id) => isMaterialArray(itemOf(id)[0]));
  const singleIds = ids.filter((id) => !isMaterialArray(itemOf(id)[0]));
  const singles = new Map(
    [...new Set(Array.from(singleIds, (id) => itemOf(id)[0]))].map((single, index) => [single, index]),
  );
  const names = new Names();
  const named = [...singles.keys()].map((single) => ({ ...single, name: names.claim(legalName(single.name)) }));

  const material = (section: number): Material => {
    if (section < named.length) return named[section] as Material;
    const id = itemIds[section - named.length];
    const item = materialItem(...itemOf(id));
    let name = `${legalName(item.name)}_${id}`;
    while (names.has(name)) name += "x";
    return { ...item, name };
  };
  const count = named.length + itemIds.length;
  const types = new Set<Material["type"]>();
  for (let section = 0; section < count; section++) {
    const used = material(section);
    requireExportable(used);
    types.add(used.type);
  }

  // By rank, as IDs may be few and huge.
  const ranked = new Labels("element", ids);
  let nextItem = named.length;
  const sectionByRank = ids.map((id) => singles.get(itemOf(id)[0]) ?? nextItem++);
  const fileIds = new Uint32Array(toFileOrder(mesh.stored?.elements, mesh.materialIds, 1));
  const sectionOf = fileIds.map((id) => sectionByRank[ranked.rankOf(id)]);
  return { count, types, material, elements: groupElements(sectionOf, count) };
}

export function printMaterial(out: Printer, material: Material): void {
  const card = (keyword: string, values: readonly number[]): void => {
    const texts = values.map(formatReal);
    out.line(keyword);
    for (let at = 0; at < texts.length; at += 8) out.line(texts.slice(at, at + 8).join(", "));
  };
  out.line(`*MATERIAL, NAME=${material.name}`);
  if (material.type === "LinearOrthotropic" || material.type === "LinearAnisotropic") {
    const stiffness = stiffnessOf(material);
    const [type, order] =
      material.type === "LinearOrthotropic" ? ["ORTHOTROPIC", ORTHOTROPIC_ORDER] : ["ANISOTROPIC", ANISOTROPIC_ORDER];
    const values = order.map((entry) => stiffness[entry]);
    card(`*ELASTIC, TYPE=${type}`, values);
  } else card("*ELASTIC, TYPE=ISOTROPIC", [material.E, material.nu]);
  if (material.type === "VonMisesIsotropic") {
    out.line("*PLASTIC");
    for (const [kappa, r] of material.hardening ?? [[0, 1]]) {
      out.line(`${formatReal(r * material.Y)}, ${formatReal(kappa / KAPPA_PER_EQUIVALENT_STRAIN)}`);
    }
  }
  if (material.type === "MohrCoulombIsotropic") {
    card("*MOHR COULOMB", [material.phi / DEGREE, (material.psi ?? 0) / DEGREE]);
    card("*MOHR COULOMB HARDENING", [material.c, 0]);
  }
}
