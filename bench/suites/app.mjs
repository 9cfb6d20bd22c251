// How long the app keeps its page from answering, at each stage of work on the main scan.
import { join } from "node:path";
import { launchChromium, serveFolder } from "../../scripts/chromium.mjs";
import { ROOT } from "../../scripts/process.mjs";

/** Notes the longest gap between the ticks of a 10 ms timer. */
const WATCH = `
let last = performance.now();
window.longestGap = 0;
setInterval(() => {
  longestGap = Math.max(longestGap, performance.now() - last);
  last = performance.now();
}, 10);`;

function stagesOf(page, file) {
  const status = (text) => page.locator("#status", { hasText: text }).waitFor();
  const drawn = (view) => page.locator(`${view} [aria-busy=false]`).waitFor();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  return {
    "Reading and meshing": () => page.setInputFiles("#files", file).then(() => status("Ready")),
    "The first picture": () => drawn("#viewer"),
    Solving: () => press("Solve").then(() => status("Solved")),
    async "Turning the model"() {
      for (const key of ["ArrowLeft", "ArrowUp", "+"]) await page.locator("#viewer canvas").press(key);
      await drawn("#viewer");
    },
    async "Going through the slices"() {
      await press("Slices");
      for (const key of ["PageUp", "PageUp", "ArrowLeft", "ArrowUp", "+"]) {
        await page.locator(".pane canvas").first().press(key);
        await drawn("#slices");
      }
    },
    "Saving the model": () => press("n88model").then(() => status("is ready")),
  };
}

/**
 * @param {import("../bench.mjs").Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function app(bench, report) {
  const file = await bench.scan();
  const [server, chromium] = await Promise.all([serveFolder(join(ROOT, "dist/app")), launchChromium()]);
  const gaps = {};
  try {
    const page = await chromium.newPage({ viewport: { width: 1280, height: 720 } });
    page.setDefaultTimeout(0);
    await page.goto(server.url);
    await page.evaluate(WATCH);
    for (const [stage, work] of Object.entries(stagesOf(page, file))) {
      await page.evaluate("longestGap = 0");
      await work();
      gaps[stage] = await page.evaluate("longestGap");
    }
  } finally {
    await chromium.close();
    await server.close();
  }
  Object.assign(report.data, { gaps });
  const row = report.table(["Stage", "Longest stall, ms"]);
  for (const [stage, gap] of Object.entries(gaps)) row(stage, gap.toFixed(0));
  report.note("The longest gap between the ticks of a 10 ms timer in the page, with software graphics.");
  report.target("Longest stall", Math.max(...Object.values(gaps)), { atMost: 200, unit: "ms" });
}
