import { dirname, join } from "node:path";
import { directMechanicsFiles } from "../../faim/direct-mechanics/files.js";
import { directMechanicsText } from "../../faim/direct-mechanics/text.js";
import { UsageError } from "../../model/errors.js";
import type { Run } from "../command.js";
import { withTermination } from "../termination.js";
import { outputStem } from "./default-names.js";
import { printProgress, printWarning, writeOutput } from "./io.js";
import type { DIRECT_MECHANICS_FLAGS } from "./n88directmechanics.js";

export const run: Run<typeof DIRECT_MECHANICS_FLAGS> = async (_, flags) => {
  const { input_file, config: _config, json, ...options } = flags;
  if (!input_file) throw new UsageError("No input_file was given. Name it first, or in the configuration file.");
  if (json && !options.analyze && (options.generate || options.solve)) {
    throw new UsageError("--json prints the analysis. Add --analyze, or leave out --json.");
  }
  const folder = dirname(input_file);
  const stem = await outputStem(input_file, (name) => join(folder, `${name}_strain_xx.n88model`));
  const result = await withTermination(({ interrupt, beginSaving }) =>
    directMechanicsFiles(input_file, {
      ...options,
      interrupt,
      onProgress: beginSaving,
      stem: join(folder, stem),
      onText: json ? undefined : printProgress,
      onWarning: printWarning,
    }),
  );
  if (!result) return;
  await writeOutput(json ? `${JSON.stringify(result, null, 2)}\n` : directMechanicsText(result), { inputs: [] });
};
