/* The datasets of a ParOSol file's group Image_Data. */
import { TrabeculaError } from "../../model/errors.js";
import type { NetcdfGroup, NetcdfVariable } from "../../model/stored.js";
import type { NetcdfReader } from "../netcdf/read.js";
import { type Numbers, plainNumbers, valuesIn } from "../netcdf/tree.js";

export const GROUP = "Image_Data";

export const faulty = (cause: string): TrabeculaError => new TrabeculaError(`${cause}. Write the ParOSol file again.`);

export class Datasets {
  constructor(
    private readonly file: NetcdfReader,
    private readonly group: NetcdfGroup,
  ) {}

  /** The first of several spellings that the file has. */
  find(...names: string[]): NetcdfVariable | undefined {
    const name = names.find(
      (each) => this.group.variables.has(each) || this.file.uncopyable.includes(`/${GROUP}/${each}`),
    );
    if (name === undefined) return undefined;
    const variable = this.group.variables.get(name);
    if (variable && variable.type !== "char" && variable.type !== "string") return variable;
    throw faulty(`${GROUP}/${name} holds neither integers nor floats of 32 or 64 bits`);
  }

  require(...names: string[]): NetcdfVariable {
    const variable = this.find(...names);
    if (!variable) throw faulty(`it has no ${GROUP}/${names[0]}`);
    return variable;
  }

  values(variable: NetcdfVariable): Numbers {
    return plainNumbers(this.file.values(variable) as Numbers);
  }

  /** Writers store one number as a scalar, or as a list of one. */
  number(...names: string[]): number {
    const variable = this.require(...names);
    if (valuesIn(variable.shape) !== 1) throw faulty(`${GROUP}/${names[0]} is not one number`);
    return this.values(variable)[0];
  }

  /** Reads one layer of an image at a time, each over the last. */
  layers(variable: NetcdfVariable): (z: number) => Numbers {
    const rows = this.file.rowReader(variable);
    return (z) => plainNumbers(rows(z, z + 1));
  }
}
