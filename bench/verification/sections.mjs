// The tables of docs/theory/verification.md, in its order.
import { calculixVersion } from "../calculix.mjs";
import { cacheFolder } from "../cases.mjs";
import { installParosol } from "../parosol.mjs";
import { closedForms } from "./closed-forms.mjs";
import { convergenceOrders } from "./convergence.mjs";
import { manualCantilever, storedSolutions } from "./faim.mjs";
import { largeDeformation } from "./large-deformation.mjs";
import { limitLoads } from "./limit-loads.mjs";
import { besideCalculix, besideParosol } from "./other-solvers.mjs";
import { patchTests } from "./patch.mjs";
import { quadricBlock } from "./quadric.mjs";
import { realScans } from "./scans.mjs";
import { staircase } from "./staircase.mjs";
import { stoppingRule } from "./stopping.mjs";
import { accuracySweep } from "./sweep.mjs";

/**
 * `needs` finds what a section takes from outside, and hands it to `rows`. If it throws, the section is skipped.
 * The tests run the sections that need nothing and are not slow.
 * @typedef {{ name: string, title: string, isSlow?: boolean, needs?: () => unknown, rows: (found: unknown) => Promise<import("./rows.mjs").Row[]> }} Section
 */

function referenceData() {
  if (!process.env.TRABECULA_REFERENCE_DATA)
    throw new Error("TRABECULA_REFERENCE_DATA names no folder of reference data");
}

function calculix() {
  if (!calculixVersion()) throw new Error("CalculiX's ccx is not on the PATH");
}

/** @type {Section[]} */
export const SECTIONS = [
  { name: "patch", title: "Patch tests", rows: patchTests },
  { name: "closed-forms", title: "Closed forms", rows: closedForms },
  { name: "limit-loads", title: "Plastic limit loads", rows: limitLoads },
  { name: "quadric", title: "Hardening and damage", rows: quadricBlock },
  { name: "large-deformation", title: "Large deformation", rows: largeDeformation },
  { name: "convergence", title: "Order of convergence", rows: convergenceOrders },
  { name: "staircase", title: "A staircase boundary", rows: staircase },
  { name: "stopping", title: "The stopping rule", rows: stoppingRule },
  { name: "sweep", title: "The accuracy sweep", isSlow: true, rows: () => accuracySweep() },
  { name: "faim-manual", title: "Faim's manual", rows: manualCantilever },
  { name: "faim", title: "Faim's stored solutions", needs: referenceData, rows: storedSolutions },
  { name: "scans", title: "Real scans", needs: referenceData, rows: realScans },
  { name: "calculix", title: "CalculiX", needs: calculix, rows: besideCalculix },
  { name: "parosol", title: "ParOSol", needs: () => installParosol(cacheFolder()), rows: besideParosol },
];
