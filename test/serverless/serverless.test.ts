import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer, request as httpRequest } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { deflateSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { writeImage } from "../../src/formats/image-output.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { FILE_OPTIONS } from "../../src/jobs/specimen/image-options.js";
import { createHandler, forLambda, forNode, handler } from "../../src/serverless/index.js";
import { QUERY_OPTIONS } from "../../src/serverless/query.js";
import { scratchFolder } from "../support/command.js";
import { dicom } from "../support/image-encodings.js";
import { dicomFile, SYNTAX, tiffFile } from "../support/image-files.js";
import { bmpFile, pngFile } from "../support/picture-files.js";
import { porousImage } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";
import { metaHeader, metaImage } from "../support/uploads.js";

const MIB = 2 ** 20;
const OWN_CLASSES = [Request, Response];
const folder = scratchFolder();
const block = metaImage(imageOf([2, 3, 5]));
const porous = porousImage([10, 10, 10], [1, 1, 1], 60);
/** E·A/L is 1200 N/mm. */
const UNIAXIAL = "test=uniaxial&youngs_modulus=1000";
/** Minutes of solving, and minutes of smoothing that nothing can interrupt. */
const ENDLESS = {
  solving: [metaImage(porousImage([40, 40, 40], [1, 1, 1], 60)), "plasticity=vonmises,5&steps=10000"],
  smoothing: [Buffer.concat([metaHeader([2e5, 2, 2]), Buffer.alloc(8e5, 9)]), "gaussian_sigma=1e5&threshold=1"],
};
const patient = createHandler({ steps: 10_000, seconds: 600 });

const requestOf = (body, query = "", init = {}) =>
  new Request(`http://localhost/?${query}`, { method: "POST", body, duplex: "half", ...init });

async function post(body, query, handle = handler, init = {}) {
  const response = await handle(requestOf(body, query, init));
  expect(response.headers.get("content-type")).toMatch(/^application\/json/);
  return { status: response.status, ...(await response.json()) };
}

async function saved(name, image, options) {
  await writeImage(join(folder, name), image, options);
  return readFileSync(join(folder, name));
}

const refused = (status, error, limit) => ({ status, error: expect.stringMatching(error), ...(limit && { limit }) });

process.report.excludeNetwork = true;

/** The analysis thread, and the solver's under it. */
function threadCount(report = process.report.getReport()) {
  return report.workers.reduce((count, worker) => count + 1 + threadCount(worker), 0);
}

/** A body that has sent `first`, and goes on when it is told to. */
function openBody(first) {
  const start = vi.fn((controller) => controller.enqueue(first));
  const body = new ReadableStream({ start });
  const [[controller]] = start.mock.calls;
  return { body, controller };
}

describe("a good request", () => {
  test.each([
    ["scan.aim", "protocol=XtremeCT2&test-axis=x", { protocol: "xtremect2", test_axis: "x" }],
    ["scan.nii.gz", "test=torsion&spacing=0.5,0.5,0.5", { test: "torsion", spacing: [0.5, 0.5, 0.5] }],
    ["scan.mha", "morphometry=true", { morphometry: true }],
    ["scan.vti", "plasticity=vonmises,50&steps=2", { plasticity: "vonmises,50", steps: 2 }],
  ])("gets the JSON of analyze: %s", async (name, query, options) => {
    const file = await saved(name, porous);
    const untimed = ({ solver: { seconds: _, parallelSeconds: __, ...solver }, ...rest }) => ({ ...rest, solver });
    const expected = JSON.parse(JSON.stringify(await analyze(file, options)));
    expect(untimed(await post(file, query))).toEqual({ status: 200, ...untimed(expected) });
  });

  test("may come in pieces", async () => {
    const file = await saved("pieces.mha", porous);
    const { body, controller } = openBody(file.subarray(0, 3));
    for (let at = 3; at < file.length; at += 7) controller.enqueue(file.subarray(at, at + 7));
    controller.close();
    expect((await post(body)).input.sha256).toBe(createHash("sha256").update(file).digest("hex"));
  });

  test("may come with a host's further arguments", async () => {
    const response = await handler(requestOf(block, UNIAXIAL), { voxels: 1 }, { seconds: 0 });
    expect((await response.json()).stiffness).toBeCloseTo(1200, 2);
  });
});

describe("a bad request", () => {
  test.each(["GET", "PUT", "DELETE", "OPTIONS"])("%s is not allowed", async (method) => {
    const response = await handler(new Request("http://localhost/", { method }));
    expect([response.status, response.headers.get("allow")]).toEqual([405, "POST"]);
  });

  test.each([
    ["youngs_modulus=-1", /youngs_modulus must be a number above 0/],
    ["test=axial&test=torsion", /test twice/],
    ["__proto__=1", /Unknown option "__proto__"/],
    ["plasticity=rubber", /plasticity/],
    ["normal_strain=0", /loads nothing/],
    ["steps=3", /steps needs large_deformation or an elastoplastic material/],
  ])("%s is malformed", async (query, error) => {
    expect(await post(block, query)).toEqual(refused(400, error));
  });

  test("a body must be one whole image", async () => {
    expect(await post(null)).toEqual(refused(400, /empty/));
    expect(await post(block.subarray(0, -1))).toEqual(refused(400, /truncated/));
    expect(await post(metaImage(imageOf([2, 2, 2], [1, 1, 1], () => 0)))).toEqual(refused(400, /no bone/));
    const form = new FormData();
    form.set("scan", new Blob([block]));
    expect(await post(form)).toEqual(refused(400, /not a model, an archive or a form/));
    const { body, controller } = openBody(block);
    controller.error(new Error(`reset in ${folder}`));
    expect(await post(body)).toEqual({ status: 400, error: "The body broke off. Send it again." });
  });

  test("no convergence is 422, and the limit on iterations lowers their default", async () => {
    const answer = await post(metaImage(porous), "convergence_tolerance=1e-12", createHandler({ iterations: 1 }));
    expect(answer).toEqual(refused(422, /did not converge in 1 iteration/));
  });

  test("the server's own failure goes to the log alone", async () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    const failure = new Error(`cannot open ${folder}`);
    const { statusCode, body } = await forLambda(() => Promise.reject(failure))({ httpMethod: "POST" });
    expect([statusCode, JSON.parse(body)]).toEqual([500, { error: "The server failed. Its log has the cause." }]);
    expect(log.mock.calls).toEqual([[failure]]);
    log.mockRestore();
  });
});

describe("no request can name a file", () => {
  test("the only text in a query is checked text, a built-in protocol, or the name of a segment", () => {
    const isFreeText = ({ type, of, check, orNames }) => (type === "text" && !check) || of === "text" || orNames;
    expect(QUERY_OPTIONS.filter((name) => isFreeText(ANALYZE_OPTIONS[name]))).toEqual(["protocol", "labels"]);
  });

  test.each([...FILE_OPTIONS, "protocol", "out", "config", "engine", "device", "threads"])("in %s", async (name) => {
    const path = join(folder, "own.conf");
    writeFileSync(path, "youngs_modulus = 1000\n");
    const answer = await post(block, `${name}=${encodeURIComponent(path)}`);
    expect(answer).toEqual(refused(400, /cannot be given to a server|Unknown option|must be xtremect1 or xtremect2/));
  });

  test("in a load case, which a server does take", async () => {
    const withTop = (region) => {
      const supports = { base: { region: { plane: { z: "min" } }, hold: "z" } };
      const loads = { top: { region, force: { z: -6 } } };
      return post(block, `youngs_modulus=1000&load_case=${encodeURIComponent(JSON.stringify({ supports, loads }))}`);
    };
    expect(await withTop({ plane: { z: "max" } })).toMatchObject({ status: 200, stiffness: expect.closeTo(1200, 1) });
    expect(await withTop({ mask: join(folder, "own.nii") })).toEqual(refused(400, /must be any, or values/));
    expect(await post(block, `load_case=${join(folder, "own.yaml")}`)).toEqual(refused(400, /must be JSON/));
  });

  test("in a header or a model", async () => {
    const dataFile = join(folder, "own.raw");
    writeFileSync(dataFile, Buffer.alloc(30, 127));
    const header = metaHeader([2, 3, 5], { dataFile });
    writeFileSync(join(folder, "own.mhd"), header);
    expect((await analyze(join(folder, "own.mhd"))).mesh.elements).toBe(30);

    const paired = await saved("own.nii", imageOf([2, 3, 5]));
    paired.write("ni1", 344);
    for (const body of [header, metaHeader([2, 3, 5], { dataFile: `LIST 3\n${dataFile}` }), paired]) {
      expect(await post(body)).toEqual(refused(400, /voxels are in another file/));
    }
    expect(await post(`*HEADING\n*INCLUDE, INPUT=${dataFile}\n`)).toEqual(refused(400, /not a model/));
  });
});

describe("limits", () => {
  test.each([
    ["bodyBytes", block.length, ""],
    ["voxels", 30, ""],
    ["voxels", 54, "end_cap_thickness=2"],
    ["voxels", 240, "voxel_size=0.5&rotate=90,0,0&crop=z=0:5"],
    ["elements", 30, ""],
    ["steps", 10, "plasticity=vonmises,500"],
    ["steps", 2, "plasticity=vonmises,500&steps=2"],
    ["iterations", 3000, "maximum_iterations=3000"],
    ["iterations", 3000, "plasticity=vonmises,500&steps=1&maximum_plastic_iterations=3000"],
  ])("%s of %i is just enough (%s)", async (name, needed, query) => {
    expect((await post(block, query, createHandler({ [name]: needed }))).status).toBe(200);
    expect(await post(block, query, createHandler({ [name]: needed - 1 }))).toEqual(refused(413, /limit is/, name));
  });

  test("are checked when they are given", () => {
    expect(() => createHandler({ voxel: 5 })).toThrow(/Unknown option voxel/);
    expect(() => createHandler({ seconds: 0 })).toThrow(/seconds must be a number above 0/);
    expect(() => createHandler({ queueBytes: 5 })).toThrow(/at least bodyBytes/);
  });

  test("a body with no stated length is cut off, and one with too great a length is not read", async () => {
    for (const [headers, mostPieces] of [
      [{}, 12],
      [{ "content-length": "10001" }, 1],
    ]) {
      const source = { pull: vi.fn((controller) => controller.enqueue(new Uint8Array(1000))), cancel: vi.fn() };
      const answer = await post(new ReadableStream(source), "", createHandler({ bodyBytes: 10_000 }), { headers });
      expect(answer).toEqual(refused(413, /limit is 10,000 bytes/, "bodyBytes"));
      expect(source.pull.mock.calls.length).toBeLessThanOrEqual(mostPieces);
      expect(source.cancel).toHaveBeenCalled();
    }
  });

  test("a small file that would unpack to a large one is refused", async () => {
    const zeros = Buffer.alloc(2 * MIB);
    const wide = { ...imageOf([64, 64, 64]), data: new Float64Array(64 ** 3) };
    const tile = { 256: 1, 257: 1, 258: 8, 259: 8, 322: zeros.length, 323: 1 };
    const bombs = {
      runs: await saved("runs.aim", imageOf([128, 128, 128])),
      gzip: gzipSync(Buffer.concat([await saved("small.nii", imageOf([2, 3, 5])), zeros])),
      metaImage: await saved("wide.mha", wide, { compress: true }),
      vti: await saved("wide.vti", wide),
      dicom: dicomFile({ 2145386512: ["OW", zeros] }, SYNTAX.deflated),
      jpeg2000: dicom({ ...imageOf([512, 512, 3]), data: new Int16Array(3 * 512 ** 2) }, "jpeg2000"),
      rescaled: dicom(imageOf([512, 512, 2]), "jpegLs", { "00281053": ["DS", 0.5] }),
      nrrd: await saved("wide.nrrd", wide, { compress: true }),
      png: pngFile([[0]], { colourType: 6, bits: 16, size: [512, 512], stream: deflateSync(zeros) }),
      bmp: bmpFile([[0]], { size: [2048, 1024], runs: true }),
      calibrated: tiffFile([
        {
          tags: { 256: 1024, 257: 512, 258: 8, 259: 8, 270: "ImageJ=1\ncf=0\nc0=0\nc1=0.5" },
          strip: deflateSync(zeros),
        },
      ]),
      tiff: tiffFile([{ tags: tile, strip: deflateSync(zeros) }]),
    };
    for (const [name, bomb] of Object.entries(bombs)) {
      expect(bomb.length, name).toBeLessThan(MIB / 16);
      const answer = await post(bomb, "spacing=1,1,1", createHandler({ expandedBytes: MIB }));
      expect(answer, name).toEqual(refused(413, /Unpacked/, "expandedBytes"));
    }
    // There are no voxels here to decode.
    expect(await post(metaHeader([1000, 1000, 1000]))).toEqual(refused(413, /1,000,000,000 voxels/, "voxels"));
  });

  test.each(["jpeg2000", "jpegLs"])("DICOM in %s is decoded", async (syntax) => {
    const answer = await post(dicom(imageOf([2, 3, 5], [1, 1, 1]), syntax), UNIAXIAL);
    expect(answer).toMatchObject({ status: 200, stiffness: expect.closeTo(1200, 2) });
  });

  test("memory is estimated before reading and before solving, and watched throughout", async () => {
    const withRoom = (bytes) => createHandler({ memoryBytes: process.memoryUsage.rss() + bytes, bodyBytes: 2 * MIB });
    const needed = ({ error }) => MIB * Number(/about (\d+) MiB/.exec(error)[1]) - process.memoryUsage.rss();
    const unread = await post(metaHeader([500, 500, 500]), "", withRoom(200 * MIB));
    expect(unread).toEqual(refused(413, /MiB of memory/, "memoryBytes"));
    expect(needed(unread)).toBeGreaterThan(400 * MIB);
    const solid = Buffer.concat([metaHeader([120, 120, 120]), Buffer.alloc(120 ** 3, 1)]);
    const unsolved = await post(solid, "", withRoom(100 * MIB));
    expect(unsolved).toEqual(refused(413, /MiB of memory/, "memoryBytes"));
    expect(needed(unsolved)).toBeGreaterThan(200 * MIB);

    const running = post(...ENDLESS.smoothing, withRoom(200 * MIB));
    await post(block, "", createHandler({ seconds: 0.5 }));
    const rss = vi.spyOn(process.memoryUsage, "rss").mockReturnValue(2 ** 40);
    expect(await running.finally(() => rss.mockRestore())).toEqual(refused(413, /1048576 MiB/, "memoryBytes"));
    expect(threadCount()).toBe(0);
  });
});

describe("giving up", () => {
  test("at the deadline, even in the middle of reading", async () => {
    const hasty = createHandler({ seconds: 0.7 });
    expect(await post(...ENDLESS.smoothing, hasty)).toEqual(refused(504, /in the time/, "seconds"));
    expect(threadCount()).toBe(0);
    expect((await post(openBody(block).body, "", createHandler({ seconds: 0.01 }))).status).toBe(504);
  });

  test("only once the thread has loaded, since ending it sooner can abort the process", async () => {
    const spoken = [];
    const watch = (worker) => {
      const index = spoken.push(false) - 1;
      worker.once("message", () => {
        spoken[index] = true;
      });
    };
    await post(...ENDLESS.smoothing, createHandler({ seconds: 0.3 }));
    process.on("worker", watch);
    onTestFinished(() => process.off("worker", watch));
    const client = new AbortController();
    process.once("worker", () => setImmediate(() => client.abort()));
    expect((await post(...ENDLESS.smoothing, patient, { signal: client.signal })).status).toBe(499);
    // The next request ends the thread, if this one has left it waiting.
    expect((await post(...ENDLESS.smoothing, createHandler({ seconds: 0.02 }))).status).toBe(504);
    expect(new Set(spoken)).toEqual(new Set([true]));
  });

  test("when the thread runs out of heap, as a scan that is too large", async () => {
    await post(...ENDLESS.smoothing, createHandler({ seconds: 0.3 }));
    const exhausted = Object.assign(new Error("JS heap out of memory"), { code: "ERR_WORKER_OUT_OF_MEMORY" });
    process.once("worker", (worker) =>
      worker.once("message", () => setTimeout(() => worker.emit("error", exhausted), 500)),
    );
    expect(await post(...ENDLESS.smoothing, patient)).toEqual(refused(413, /more memory/, "memoryBytes"));
    expect((await post(block, UNIAXIAL)).stiffness).toBeCloseTo(1200, 2);
  });

  test("when the client goes, which ends the solver's threads and lets the next request in", async () => {
    const client = new AbortController();
    const first = post(...ENDLESS.solving, patient, { signal: client.signal });
    await vi.waitUntil(() => threadCount() > 1, { timeout: 60_000, interval: 200 });
    expect(await post(block, "", createHandler({ seconds: 0.05 }))).toEqual(refused(503, /busy/));
    client.abort();
    expect((await first).status).toBe(499);
    expect(threadCount()).toBe(0);
    expect((await post(block, UNIAXIAL)).stiffness).toBeCloseTo(1200, 2);
  });

  test.each([{ requests: 1 }, { bodyBytes: block.length, queueBytes: block.length + 1 }])(
    "when the queue is full (%o), until there is room",
    async (limits) => {
      const handle = createHandler(limits);
      const { body, controller } = openBody(block);
      const first = post(body, "", handle);
      await vi.waitUntil(() => controller.desiredSize > 0);
      const second = await handle(requestOf(block));
      expect([second.status, second.headers.get("retry-after")]).toEqual([503, "5"]);
      controller.close();
      expect([(await first).status, (await post(block, "", handle)).status]).toEqual([200, 200]);
    },
  );
});

describe("on Lambda", () => {
  const lambda = forLambda(patient);
  const upload = { body: block.toString("base64"), isBase64Encoded: true };
  const version2 = (rawQueryString, method = "POST") => ({ rawQueryString, requestContext: { http: { method } } });
  const invoke = async (event, left = 100_000) => {
    const { statusCode, body } = await lambda(event, { getRemainingTimeInMillis: () => left });
    return { status: statusCode, ...JSON.parse(body) };
  };

  test.each([
    version2("test=uniaxial&youngs_modulus=1e%2B3"),
    { httpMethod: "POST", queryStringParameters: { test: "uniaxial", youngs_modulus: "1e+3" } },
    { httpMethod: "POST", multiValueQueryStringParameters: { test: ["uniaxial"], youngs_modulus: ["1e+3"] } },
    { ...version2(UNIAXIAL), body: block.toString(), isBase64Encoded: false },
  ])("each form of event is read (%#)", async (event) => {
    expect((await invoke({ ...upload, ...event })).stiffness).toBeCloseTo(1200, 2);
  });

  test("bad events are refused", async () => {
    const asText = metaImage(imageOf([2, 3, 5], [1, 1, 1], () => -1)).toString();
    expect(await invoke({ ...version2(""), body: asText })).toEqual(refused(400, /binary media types/));
    expect(await invoke({ ...version2(""), ...upload, body: "%%" })).toEqual(refused(400, /base64/));
    expect(await invoke({ httpMethod: "POST", body: null, queryStringParameters: null })).toEqual(
      refused(400, /empty/),
    );
    expect(await invoke(version2("", "TRACE"))).toEqual(refused(405, /Only POST/));
    expect(await invoke({ Records: [] })).toEqual(refused(400, /no HTTP request/));
  });

  test("the invocation's remaining time is a deadline", async () => {
    const [file, query] = ENDLESS.solving;
    const event = { ...version2(query), ...upload, body: file.toString("base64") };
    expect(await invoke(event, 400)).toEqual(refused(504, /in the time/, "seconds"));
    expect(threadCount()).toBe(0);
  });
});

describe("on a Node server", () => {
  const statuses = [];
  const handle = createHandler({ bodyBytes: MIB, steps: 10_000, seconds: 600 });
  const server = createServer(
    forNode(async (request) => {
      const response = await handle(request);
      statuses.push(response.status);
      return response;
    }),
  );
  const urlOf = (query) => `http://127.0.0.1:${server.address().port}/?${query}`;
  beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
  afterAll(() => server.close().closeAllConnections());

  async function hosting(listener) {
    const host = createServer(listener);
    await once(host.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => host.close().closeAllConnections());
    return `http://127.0.0.1:${host.address().port}/?${UNIAXIAL}`;
  }

  test("a chunked body is read, and one that is too long still gets its answer", async () => {
    const send = (bytes) =>
      fetch(urlOf(UNIAXIAL), { method: "POST", body: new Blob([bytes]).stream(), duplex: "half" });
    expect((await send(Buffer.alloc(8 * MIB))).status).toBe(413);
    expect((await (await send(Buffer.concat([block, Buffer.alloc(MIB / 2)]))).json()).stiffness).toBeCloseTo(1200, 2);
  });

  test("a slow client that sends all of a long body before it reads still gets its answer", async () => {
    const socket = connect(server.address().port, "127.0.0.1").pause();
    socket.on("error", () => {});
    const send = promisify(socket.write).bind(socket);
    await send(`POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${24 * MIB}\r\n\r\n`);
    for (let piece = 0; piece < 3; piece++) await pause(400).then(() => send(Buffer.alloc(8 * MIB)));
    expect(String(await once(socket.resume(), "data"))).toMatch(/^HTTP\/1.1 413/);
    socket.destroy();
  });

  test("a handler gets a real Request, and the process keeps its own classes", async () => {
    const url = await hosting(forNode((request) => handle(new Request(request))));
    expect((await (await fetch(url, { method: "POST", body: block })).json()).stiffness).toBeCloseTo(1200, 2);
    expect([Request, Response]).toEqual(OWN_CLASSES);
  });

  test.each([
    ["rawBody", (bytes) => bytes, { stiffness: expect.closeTo(1200, 2) }],
    ["body", (bytes) => new Uint8Array(bytes), { stiffness: expect.closeTo(1200, 2) }],
    ["body", String, { error: expect.stringContaining("empty") }],
  ])("a host may have read the body into %s (%#)", async (property, keep, answer) => {
    const url = await hosting(async (request, response) => {
      request[property] = keep(Buffer.concat(await request.toArray()));
      forNode()(request, response);
    });
    expect(await (await fetch(url, { method: "POST", body: block })).json()).toMatchObject(answer);
  });

  test("a client that has gone before the handler is called gets no analysis", async () => {
    const client = new AbortController();
    const seen = vi.fn((request) => handle(request));
    const url = await hosting(async (request, response) => {
      request.rawBody = Buffer.concat(await request.toArray());
      client.abort();
      await once(response, "close");
      forNode(seen)(request, response);
    });
    await expect(fetch(url, { method: "POST", body: block, signal: client.signal })).rejects.toThrow();
    expect((await vi.waitUntil(() => seen.mock.results[0]?.value, { timeout: 60_000 })).status).toBe(499);
  });

  test("hanging up ends the analysis", async () => {
    const [file, query] = ENDLESS.solving;
    const client = httpRequest(urlOf(query), { method: "POST" }).on("error", () => {});
    client.end(file);
    await vi.waitUntil(() => threadCount() > 1, { timeout: 60_000, interval: 200 });
    client.destroy();
    await vi.waitUntil(() => statuses.includes(499), { timeout: 60_000 });
    expect(threadCount()).toBe(0);
  });
});
