import { pistoiaReport } from "../../faim/pistoia/report.js";
import { pistoiaText } from "../../faim/pistoia/text.js";
import type { Run } from "../command.js";
import { printWarning, writeReport } from "./io.js";
import type { PISTOIA_FLAGS } from "./n88pistoia.js";

export const run: Run<typeof PISTOIA_FLAGS> = ([path], { output_file, json, ...options }) =>
  writeReport(path, output_file, async () => {
    const report = await pistoiaReport(path, { ...options, onWarning: printWarning });
    return json ? `${JSON.stringify(report, null, 2)}\n` : pistoiaText(report);
  });
