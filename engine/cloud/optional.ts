import { PipelineError } from "../errors.ts";

/**
 * Loads an optional peer dependency, named with its major version as in `@azure/identity@4`.
 * `load` holds the `import()` itself, so that the module keeps its types.
 */
export async function loadOptional<Module>(
  release: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (error) {
    const name = release.replace(/@\d+$/, "");
    const { code, message } = error as NodeJS.ErrnoException;
    // A package that it needs in turn may be the missing one, and installing this would not help.
    if (code !== "ERR_MODULE_NOT_FOUND" || !message.includes(`'${name}'`)) throw error;
    throw new PipelineError(
      `the package ${name} is not installed. Add it where Sluice is installed: npm install ${release}`,
    );
  }
}
