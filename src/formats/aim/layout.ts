/*
 * An AIM file is little-endian: a pre-header that lists block sizes, then the image structure, the processing log,
 * the voxels and associated data, with no gaps.
 */

export const V030_SIGNATURE = "AIMDATA_V030   \0";

/** The image structure's size, the bytes in each of the file's integers, and the offsets of the structure's fields. */
export type Layout = Readonly<
  Record<"size" | "integerBytes" | "storage" | "position" | "dims" | "rim" | "spacing", number>
>;

const V010: Layout = { size: 92, integerBytes: 4, storage: 16, position: 56, dims: 20, rim: 32, spacing: 68 };
export const V020: Layout = { size: 140, integerBytes: 4, storage: 20, position: 24, dims: 36, rim: 48, spacing: 108 };
export const V030: Layout = { size: 224, integerBytes: 8, storage: 12, position: 16, dims: 40, rim: 64, spacing: 184 };

/** The structure's size tells the version, and is 96 in 011. The version byte holds junk in some real files. */
export const LAYOUTS: readonly Layout[] = [V010, { ...V010, size: 96 }, V020, V030];

/** The codes for each way of storing voxels. The first is the one that is written. */
export const STORAGE = {
  int8: [0x00010001],
  uint8: [0x00160001, 0x000d0001],
  int16: [0x00020002],
  uint16: [0x00170002],
  int32: [0x00030004],
  float32: [0x001a0004],
  vaxFloat: [0x00040004],
  /** Two values, then the lengths of their alternating runs. */
  twoValueRuns: [0x00150001],
  /** Pairs of a value and a count. */
  valueRuns: [0x00080002],
  /** A byte for each 2 x 2 x 2 block, then the value of set bits. */
  bitBlocks: [0x00060001],
  colour: [0x00120003, 0x00060003],
};

export type Storage = keyof typeof STORAGE;

/** Among two-value runs, this length stands for one voxel fewer, with no switch of value after them. */
export const RUN_CONTINUES = 255;
