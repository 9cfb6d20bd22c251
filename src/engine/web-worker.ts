// The script of a thread in a browser.
import { serveTasks } from "../platform/browser/workers.js";
import work from "./worker.js";

serveTasks(work);
