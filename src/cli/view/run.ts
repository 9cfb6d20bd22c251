import { once } from "node:events";
import { fileURLToPath } from "node:url";
import open from "open";
import { UsageError } from "../../model/errors.js";
import type { Flags } from "../../options/command.js";
import { say } from "../../platform/terminal.js";
import type { VIEW_FLAGS } from "../flags.js";
import { serveApp } from "./server.js";
import { exportApp, requireBuilt } from "./site.js";

/** This code runs from dist/node. */
const inDist = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

async function openBrowser(url: string): Promise<void> {
  const { DISPLAY, WAYLAND_DISPLAY, WSL_DISTRO_NAME } = process.env;
  // Without a desktop, a text browser would start unseen.
  const hasDesktop = /darwin|win32/.test(process.platform) || DISPLAY || WAYLAND_DISPLAY || WSL_DISTRO_NAME;
  const launcher = hasDesktop && (await open(url).catch(() => undefined));
  const exitCode = launcher ? (launcher.exitCode ?? (await once(launcher, "exit"))[0]) : 1;
  if (exitCode) say("No browser could be opened. Open the address above.");
}

async function serve(input: string | undefined, port: number, opensBrowser: boolean): Promise<void> {
  const server = await serveApp(inDist("app"), input, port);
  // Ctrl-C is how this command is meant to end, so it is no interruption.
  const stopped = once(process.removeAllListeners("SIGINT"), "SIGINT");
  process.stdout.write(`${server.url}\n`);
  say(`Serving ${input ?? "the app"} to this computer only. Press Ctrl-C to stop.`);
  if (opensBrowser) openBrowser(server.singleUseUrl);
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
