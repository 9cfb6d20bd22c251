import { postProcessFile } from "../../faim/postfaim/report.js";
import { postfaimText } from "../../faim/postfaim/text.js";
import type { Run } from "../command.js";
import { printWarning, writeReport } from "./io.js";
import type { POSTFAIM_FLAGS } from "./n88postfaim.js";

export const run: Run<typeof POSTFAIM_FLAGS> = ([path], { output_file, json, ...options }) =>
  writeReport(path, output_file, async () => {
    const report = await postProcessFile(path, { ...options, onWarning: printWarning });
    return json ? `${JSON.stringify(report, null, 2)}\n` : postfaimText(report, report.filename ?? path);
  });
