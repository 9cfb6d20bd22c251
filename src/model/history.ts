import type { Model } from "./model.js";
import { VERSION } from "./version.js";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** Local time as Faim writes it: 2019-Dec-12 14:06:51. */
function timeStamp(time: Date): string {
  const two = (value: number): string => String(value).padStart(2, "0");
  const clock = [time.getHours(), time.getMinutes(), time.getSeconds()].map(two).join(":");
  return `${time.getFullYear()}-${MONTHS[time.getMonth()]}-${two(time.getDate())} ${clock}`;
}

/** The model with one more line in its history. */
export function appendHistory(model: Model, line: string, time = new Date()): Model {
  return { ...model, history: `${model.history ? `${model.history}\n` : ""}${timeStamp(time)} ${line}` };
}

/** The model with the history and log of a Faim command's run. `deed` is as in "Solved by n88solver_slt". */
export function recordRun(model: Model, deed: string, log: string): Model {
  return appendLog(appendHistory(model, `${deed} ${VERSION} (Trabecula)`), log);
}

/** The model with one more entry in its log. */
export function appendLog(model: Model, text: string, time = new Date()): Model {
  return { ...model, log: `${model.log ?? ""}\n${timeStamp(time)}\n${text}` };
}
