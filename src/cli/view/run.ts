import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { UsageError } from "../../model/errors.js";
import type { Flags } from "../../options/command.js";
import { say } from "../../platform/terminal.js";
import type { VIEW_FLAGS } from "../flags.js";
import { openBrowser } from "./open-browser.js";
import { serveSite } from "./server.js";
import { exportApp, requireBuilt, siteOf } from "./site.js";

/** This code runs from dist/node. */
const inDist = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

async function serve(input: string | undefined, port: number, opensBrowser: boolean): Promise<void> {
  const server = await serveSite(await siteOf(inDist("app"), input), { port, isSecret: input !== undefined });
  // Ctrl-C is how this command is meant to end, so it is no interruption.
  const stopped = once(process.removeAllListeners("SIGINT"), "SIGINT");
  process.stdout.write(`${server.url}\n`);
  say(`Serving ${input ?? "the app"} to this computer only. Press Ctrl-C to stop.`);
  if (opensBrowser) openBrowser(server.singleUseUrl, () => say("No browser could be opened. Open the address above."));
  await stopped;
  await server.close();
}

export async function runView(
  input: string | undefined,
  { export: folder, force, paraview, ...serving }: Flags<typeof VIEW_FLAGS>,
): Promise<void> {
  const jobs = [folder != null, paraview, input !== undefined || Object.keys(serving).length > 0];
  if (jobs.filter(Boolean).length > 1) {
    throw new UsageError(`--${paraview ? "paraview" : "export"} serves nothing. Leave out the file and other options.`);
  }
  if (folder === "") throw new UsageError("--export needs a folder. Name one.");
  if (force && !folder) throw new UsageError("--force is for --export. Leave it out.");
  if (paraview) {
    const plugin = inDist("paraview/Trabecula.xml");
    await requireBuilt(plugin);
    process.stdout.write(`${plugin}\n`);
  } else if (folder) {
    await exportApp(inDist("app"), folder, force === true);
    say(`Wrote the app to ${folder}.`);
  } else {
    await serve(input, serving.port ?? 0, process.stdout.isTTY && !serving.no_open);
  }
}
