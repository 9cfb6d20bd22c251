import type { SampleType } from "../shared/samples.js";

/** Besides C's names, NRRD knows each integer type as we name it, and with "_t" after that. */
export const C_TYPES: Readonly<Record<SampleType, readonly string[]>> = {
  int8: ["signed char"],
  uint8: ["unsigned char", "uchar"],
  int16: ["short", "short int", "signed short", "signed short int"],
  uint16: ["unsigned short", "unsigned short int", "ushort"],
  int32: ["int", "signed int"],
  uint32: ["unsigned int", "uint"],
  int64: ["long long", "long long int", "signed long long", "signed long long int", "longlong"],
  uint64: ["unsigned long long", "unsigned long long int", "ulonglong"],
  float32: ["float"],
  float64: ["double"],
};

/** The key of our own note. */
export const NOTE_KEY = "Comment";
