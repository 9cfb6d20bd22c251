// The tests that run only with TRABECULA_LONG_TESTS=1, so that the rest take under half an hour on two cores.
// Most take ten seconds or more, and repeat a shorter one on a larger input or in a second browser.

/** Parts of their full names, as regular expressions. */
const LONG_TESTS = [
  "in firefox-esr (a crop is drawn|messages lead through the protocol|two visits|a softening curve|a real grey)",
  "in chromium (messages lead through the protocol|a real grey)",
  "a raw scan is contoured on workers",
  "the keyboard reaches every control",
  "a folder of grey DICOM slices is segmented",
  "(a result outlasts|a solve goes on through) wrong files",
  "DICOM in JPEG 2000 and JPEG-LS, and a ParOSol file",
  "Vite's development server",
  "a scan is measured on workers",
  "200,000 porous elements give the CPU's reaction",
  "with so many flat voxels that level 2",
  "with a modulus for every voxel, and more cell patterns",
  "n88directmechanics solves all six cases on it",
  "under Open MPI (sparse bone|bone in marrow)",
  "specimen 1\\.(4|11|13|14|17) has every number",
  "print Faim's files in \\S+ the same after a copy",
  "n88coarsen makes Faim's models and images",
  "CalculiX agrees with three steps made by n88modelgenerator",
  "a whole run, its steps apart and a run in memory agree",
  "killed at any point and run again",
  "a hundred solves grow neither",
  "answers 200 mixed requests",
  "opens a model under any name",
  "runs a cohort, in which a block carries",
  "the radius example takes a scan",
];

export const runsLongTests = process.env.TRABECULA_LONG_TESTS === "1";

/** For vitest, which reports the others as skipped. Its own `-t` takes the place of this. */
export const testNamePattern = runsLongTests ? undefined : new RegExp(`^(?![^]*(${LONG_TESTS.join("|")}))`);
