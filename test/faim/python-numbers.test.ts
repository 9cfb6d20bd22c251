// The expected texts are NumPy's.
import { expect, test } from "vitest";
import { realArrayText, wholeArrayText } from "../../src/faim/text/python-arrays.js";
import { float32Text, float64Text } from "../../src/faim/text/python-numbers.js";

test.each([
  ...["0.0", "-0.0", "6.0", "-10.0", "0.3", "6.6300006", "0.00025088154", "7.61915e-05", "1e-04", "16777216.0"],
  ...["1000000000000000.0", "1e+16", "3.4028235e+38", "1.1754944e-38", "1e-45", "2097152.2", "2097152.8"],
])("the float32 %s is printed so", (text) => expect(float32Text(Number(text))).toBe(text));

test.each(["0.0", "6829.0", "0.0001", "-0.0012419662390147116", "9.5e-05", "1e+16", "1e-100", "5e-324"])(
  "the float64 %s is printed so",
  (text) => expect(float64Text(Number(text))).toBe(text),
);

test("what is not finite has Python's name", () => {
  for (const text of [float32Text, float64Text]) {
    expect([NaN, Infinity, -Infinity].map(text)).toEqual(["nan", "inf", "-inf"]);
  }
});

test("a float32 of any size reads back, and would not with a digit less", () => {
  const bits = new Uint32Array(50_000).map((_, index) => (Math.imul(index + 1, 2654435761) >>> 1) % 0x7f800000);
  const isWrong = (value) => {
    const text = float32Text(value);
    const digits = text.replace(/e.*|\./g, "").replace(/^0+|0+$/g, "").length;
    return Math.fround(text) !== value || (digits > 1 && Math.fround(value.toPrecision(digits - 1)) === value);
  };
  expect([...new Float32Array(bits.buffer)].filter(isWrong)).toEqual([]);
});

test("lists are in columns of one width, and wrap", () => {
  expect(realArrayText([3000, 4000, 5000])).toBe("[3000. 4000. 5000.]");
  expect(realArrayText([3.0625, -13.5, 1 / 3])).toBe("[  3.0625     -13.5          0.33333333]");
  expect(realArrayText([1e-5, 2.5, 0])).toBe("[1.0e-05 2.5e+00 0.0e+00]");
  expect(realArrayText(Array(13).fill(1000))).toBe(`[${Array(12).fill("1000.").join(" ")}\n 1000.]`);
  expect(realArrayText([0.001953125, 1])).toBe("[0.00195312 1.        ]");
  expect(wholeArrayText(["1", "-20"])).toBe("[  1 -20]");
});
