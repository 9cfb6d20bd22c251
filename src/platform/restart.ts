import { spawn } from "node:child_process";
import { once } from "node:events";
import { nodeFlags } from "./address-limit.js";

const PASSED_ON = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs this command again under the flags that Node needs here, and ends as that does. */
export async function restart(): Promise<void> {
  const words = [...nodeFlags(), ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, words, { stdio: "inherit" });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  const [code, signal] = await once(child, "exit");
  if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  process.exitCode = code;
}
