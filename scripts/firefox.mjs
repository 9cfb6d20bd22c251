// Drives a stock Firefox over WebDriver BiDi, for tests.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
// Playwright 1.66 sends a command that Firefox up to 157 does not know, so package.json holds an earlier one.
import { firefox } from "playwright-core";

/** Besides those that Playwright turns off. */
const OFFLINE = {
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disabled": true,
  "toolkit.telemetry.enabled": false,
  "app.update.enabled": false,
};

const SOFTWARE_WEBGL = { "webgl.force-enabled": true, "gfx.blocklist.all": -1, "gfx.x11-egl.force-enabled": true };
/** With no display, only Mesa's surfaceless EGL gives Firefox WebGL. */
const MESA = { MOZ_WEBGL_FORCE_EGL: "1", EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1" };

/** The `firefox-esr` on the PATH, headless. It tells of no download, but saves each in this folder. */
export function launchFirefox(downloadsPath) {
  const programs = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "firefox-esr"));
  const executablePath = programs.find((program) => existsSync(program));
  if (!executablePath) throw new Error("There is no firefox-esr on the PATH. Install it.");
  return firefox.launch({
    channel: "moz-firefox",
    executablePath,
    downloadsPath,
    env: { ...process.env, ...MESA },
    firefoxUserPrefs: { ...OFFLINE, ...SOFTWARE_WEBGL },
  });
}
