import { type ListingSection, modelListing, modelListingText } from "../../faim/utilities/model-listing.js";
import { readModelTree } from "../../formats/model.js";
import type { Run } from "../command.js";
import { writeOutput } from "./io.js";
import type { MODEL_INFO_FLAGS } from "./n88modelinfo.js";

export const run: Run<typeof MODEL_INFO_FLAGS> = async (
  [input],
  { json, sets, node_sets, element_sets, ...others },
) => {
  const flags = { ...others, nodeSets: sets || node_sets, elementSets: sets || element_sets };
  const chosen = (Object.keys(flags) as ListingSection[]).filter((section) => flags[section]);
  const sections = chosen.length > 0 ? chosen : undefined;
  const tree = await readModelTree(input);
  const text = json ? `${JSON.stringify(modelListing(tree, sections), null, 2)}\n` : modelListingText(tree, sections);
  await writeOutput(text, { inputs: [input] });
};
