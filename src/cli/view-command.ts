import type { OptionTable } from "../options/table.js";
import { defineCommand } from "./command.js";

export const VIEW_FLAGS = {
  port: { type: "integer", from: 0, to: 65535, help: "The port to listen on; a free one if left out" },
  no_open: { type: "flag", help: "Print the address without opening a browser" },
  export: { type: "text", help: "Copy the app's static files to this folder instead of serving them" },
  force: { type: "flag", help: "With --export, replace files that differ" },
  paraview: { type: "flag", help: "Print the path of the ParaView plugin instead" },
} as const satisfies OptionTable;

export const VIEW_COMMAND = defineCommand({
  name: "view",
  positionals: "[file]",
  summary: "Open the browser app on this computer, with an image or a model if one is named",
  options: VIEW_FLAGS,
  examples: ["solved.n88model", "RADIUS_SEG.AIM --port 8080 --no-open", "--export site", "--paraview"],
  load: () => import("./view/run.js"),
});
