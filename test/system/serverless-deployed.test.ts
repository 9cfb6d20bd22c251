// The example as it is deployed: with the packed package, under Google's Functions Framework.
import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { scratchFolder } from "../support/command.js";
import { install, pack } from "../support/packed.js";
import { porousImage } from "../support/porous.js";
import { runOutside } from "../support/programs.js";
import { imageOf, relativeError } from "../support/shapes.js";
import { metaHeader, metaImage } from "../support/uploads.js";

const MIB = 2 ** 20;
const root = scratchFolder();
const [project, temporary] = [join(root, "function"), join(root, "tmp")];
const block = metaImage(imageOf([2, 3, 5]));
/** Each kept copy of this would show. */
const junk = Buffer.alloc(MIB, "no image ");

/** Every good request has an answer of its own, E·A/L, so that none can get another's. */
function good(index) {
  const [width, modulus] = [2 + (index % 3), 1000 + index];
  const body = Buffer.concat([metaImage(imageOf([width, 3, 5])), junk]);
  return { query: `test=uniaxial&youngs_modulus=${modulus}`, body, status: 200, stiffness: (modulus * width * 3) / 5 };
}

const BAD = [
  { body: junk, status: 400, error: /not an AIM/ },
  { method: "GET", status: 405, error: /Only POST/ },
  { body: metaHeader([2000, 2000, 2000]), status: 413, error: /8,000,000,000 voxels/ },
  { query: "youngs_modulus=soft", body: junk, status: 400, error: /youngs_modulus must be a number/ },
  { body: metaHeader([2, 3, 5], { dataFile: join(root, "own.raw") }), status: 400, error: /in another file/ },
  { query: "out=results", body: block, status: 400, error: /Unknown option "out"/ },
  { body: block.subarray(0, -4), status: 400, error: /truncated/ },
  { query: "plasticity=vonmises,50&steps=5000", body: block, status: 413, error: /5,000 load steps/ },
  {
    query: "maximum_iterations=1&convergence_tolerance=1e-12",
    body: metaImage(porousImage([10, 10, 10], [1, 1, 1], 60)),
    status: 422,
    error: /did not converge/,
  },
];

describe.skipIf(process.platform === "win32")("the deployed example", () => {
  let server: ChildProcess;
  let url = "";

  beforeAll(async () => {
    for (const folder of [project, temporary]) mkdirSync(folder);
    for (const name of ["package.json", "index.js"]) cpSync(fromRoot("examples/serverless", name), join(project, name));
    writeFileSync(join(root, "own.raw"), Buffer.alloc(30, 127));
    pack(join(root, "source"), project);
    install(project);
    server = fork(join(project, "node_modules/.bin/functions-framework"), ["--target=analyze"], {
      cwd: project,
      env: { ...process.env, NODE_ENV: "production", TMPDIR: temporary },
      // V8 otherwise doubles the space for new objects at times of its own choosing, which looks like growth.
      execArgv: ["--max-semi-space-size=2", "--expose-gc", "--import", fromRoot("test/support/watched-server.mjs")],
    });
    url = `http://127.0.0.1:${(await once(server, "message"))[0].port}/`;
  });
  afterAll(() => server?.kill());

  async function check({ method = "POST", query = "", body, status, stiffness, error }) {
    const headers = { "content-type": "application/octet-stream" };
    const response = await fetch(`${url}?${query}`, { method, body, headers });
    const answer = await response.json();
    expect(response.status, answer.error).toBe(status);
    if (error) expect(answer.error).toMatch(error);
    else expect(relativeError(answer.stiffness, stiffness)).toBeLessThan(1e-5);
    expect(JSON.stringify(answer)).not.toContain(root);
  }

  /** Two in five are good. Gives the server's memory after them. */
  async function send(count) {
    let [sent, bad] = [0, 0];
    const client = async () => {
      while (sent < count) await check(sent++ % 5 < 2 ? good(sent) : BAD[bad++ % BAD.length]);
    };
    await Promise.all([client(), client(), client(), client()]);
    server.send("memory");
    return (await once(server, "message"))[0];
  }

  test("answers 200 mixed requests, four at a time, with no growth in memory and no files", async () => {
    const files = readdirSync(project);
    const warm = await send(40);
    const last = await send(200);
    // The bodies came to over 100 MiB, and each of the 90 solves had a thread of 10 MiB.
    expect(last.rss - warm.rss).toBeLessThan(32 * MIB);
    expect(last.heapUsed - warm.heapUsed).toBeLessThan(2 * MIB);
    // Each of the four connections can hold its last body, in pieces and joined.
    expect(last.arrayBuffers).toBeLessThan(10 * MIB);
    expect(last.threads).toBe(1);
    expect([readdirSync(project), readdirSync(temporary)]).toEqual([files, []]);
  });

  test("reads a body that the framework leaves unread, or takes for a form", async () => {
    for (const headers of [{}, { "content-type": "application/x-www-form-urlencoded" }]) {
      const response = await fetch(`${url}?test=uniaxial&youngs_modulus=1000`, {
        method: "POST",
        body: block,
        headers,
      });
      expect((await response.json()).stiffness).toBeCloseTo(1200, 2);
    }
  });

  test("answers a Lambda event, and then lets its process end", () => {
    const script = `
      const { lambda } = await import("./index.js");
      const { body } = await lambda(JSON.parse(process.argv[1]), { getRemainingTimeInMillis: () => 300_000 });
      console.log(JSON.parse(body).stiffness);`;
    const event = {
      requestContext: { http: { method: "POST" } },
      rawQueryString: "test=uniaxial&youngs_modulus=1000",
      body: block.toString("base64"),
      isBase64Encoded: true,
    };
    const words = ["--input-type=module", "-e", script, JSON.stringify(event)];
    expect(Number(runOutside(process.execPath, words, { cwd: project }))).toBeCloseTo(1200, 2);
  });
});
