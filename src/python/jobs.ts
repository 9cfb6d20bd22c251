/* Python's calls on scans. Each is the library's job, with its fields and its summary beside the result. */
import { directMechanics } from "../faim/direct-mechanics/solve.js";
import { directMechanicsText } from "../faim/direct-mechanics/text.js";
import { imageBlob, writeImage } from "../formats/image-output.js";
import { sampleImage } from "../image/sample.js";
import { analyze } from "../jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../jobs/analyze/options.js";
import { runBatch } from "../jobs/batch/batch.js";
import { planBatch } from "../jobs/batch/plan.js";
import { compare } from "../jobs/compare/compare.js";
import { fieldImagesByName, fieldWarnings, type PlacedMaps, type PlacedSolution } from "../jobs/fields/images.js";
import { measure } from "../jobs/measure/measure.js";
import { MEASURE_OPTIONS } from "../jobs/measure/options.js";
import { segment } from "../jobs/segment/segment.js";
import type { Warn } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { visitTitle } from "../reports/comparison.js";
import { resultsTable } from "../reports/csv-results.js";
import type { AnalysisDetail } from "../reports/detail.js";
import { analysisPage } from "../reports/html/analysis.js";
import { formatComparison, formatMeasures, formatSummary } from "../reports/summary.js";
import { imageOf, type SentScan, scanOf, type Values } from "./arguments.js";
import type { Controls } from "./messages.js";
import { unpack } from "./packed.js";

/** `options` has been checked against the call's table. */
export type Call<Given> = (given: Given, options: Values, controls: Controls) => Promise<unknown>;

type OnScan = Call<{ readonly scan: SentScan }>;

export function fieldsOf(placed: PlacedSolution | PlacedMaps, { fields }: Values, warn: Warn): Record<string, Image> {
  const names = (fields ?? []) as string[];
  fieldWarnings({ ...placed, settings: undefined }, names).forEach(warn);
  return Object.fromEntries(fieldImagesByName(placed, names));
}

function shown(detail: AnalysisDetail, options: Values, warn: Warn): { images: Record<string, Image>; html?: string } {
  const html = options.report ? analysisPage(detail, ANALYZE_OPTIONS) : undefined;
  return { images: fieldsOf(detail, options, warn), html };
}

const analyzeScan: Call<{ scan: SentScan; model?: Uint8Array }> = async ({ scan, model }, given, controls) => {
  const { report: _, ...options } = given;
  const { model: own, ...placement } = model ? unpack(model) : { model: undefined };
  let extras = {};
  const result = await analyze(own ?? scanOf(scan, options), {
    ...options,
    ...controls,
    onDetail(detail) {
      extras = shown({ ...detail, ...placement }, given, controls.onWarning);
    },
  });
  return { result, summary: formatSummary(result, ANALYZE_OPTIONS), ...extras };
};

const measureScan: OnScan = async ({ scan }, options, { onWarning }) => {
  let images = {};
  const result = await measure(scanOf(scan, options), {
    ...options,
    onWarning,
    onDetail(detail) {
      images = fieldsOf(detail, options, onWarning);
    },
  });
  return { result, summary: formatMeasures(result, MEASURE_OPTIONS), images };
};

const compareScans: Call<{ scans: SentScan[] }> = async ({ scans }, given, { onProgress, onWarning }) => {
  const { report: _, ...options } = given;
  const warn = (warning: string, visit: number): void => onWarning(`${visitTitle(visit)}: ${warning}`);
  const extras: object[] = [];
  const inputs = scans.map((scan) => scanOf(scan, options));
  const result = await compare(inputs, {
    ...options,
    onProgress,
    onWarning: warn,
    onDetail(detail, added = []) {
      const maps = Object.fromEntries(added.map(({ name, draw }) => [name, draw()]));
      extras.push({ ...shown(detail, given, (warning) => warn(warning, extras.length)), maps });
    },
  });
  const visits = result.visits.map((own, at) => ({ summary: formatSummary(own, ANALYZE_OPTIONS), ...extras[at] }));
  return { result, summary: formatComparison(result, ANALYZE_OPTIONS), visits };
};

const batchOf: Call<{ paths: string[]; out: string }> = async ({ paths, out }, options, { onProgress, onWarning }) => {
  const plan = await planBatch(paths, { ...options, out });
  plan.warnings.forEach(onWarning);
  const { rows } = await runBatch(plan, { jobs: options.jobs as number | undefined, onProgress });
  for (const { file, result, error } of rows) {
    for (const warning of result?.warnings ?? [`it failed: ${error}`]) onWarning(`${file}: ${warning}`);
  }
  return { table: resultsTable(rows, plan.columns), skipped: plan.skipped };
};

export const JOB_CALLS = {
  read_image: (({ scan }, options, { onWarning }) => imageOf(scan, { ...options, onWarning })) satisfies OnScan,
  async write_image({ path, scan }: { path: string; scan: SentScan }, options: Values, { onWarning }: Controls) {
    await writeImage(path, await imageOf(scan, { ...options, onWarning }), { ...options, onWarning });
  },
  async nifti_bytes({ scan }: { scan: SentScan }) {
    return new Uint8Array(await (await imageBlob("image.nii", await imageOf(scan, {}))).arrayBuffer());
  },
  sample_image: async (_: unknown, options: Values) => sampleImage(options),
  segment: (({ scan }, options, { onWarning }) =>
    segment(scanOf(scan, options), { ...options, onWarning })) satisfies OnScan,
  analyze: analyzeScan,
  measure: measureScan,
  compare: compareScans,
  batch: batchOf,
  async direct_mechanics({ scan }: { scan: SentScan }, options: Values, controls: Controls) {
    const result = await directMechanics(scanOf(scan, options), { ...options, ...controls });
    return { result, summary: directMechanicsText(result) };
  },
};
