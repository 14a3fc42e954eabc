import { DuckDBScalarFunction, VARCHAR, type DuckDBConnection } from '@duckdb/node-api';
import { Untranslatable } from '../dialect/problem.js';
import { ScriptFailure } from '../dialect/scripts/failure.js';
import { loadScripts, type Script } from '../dialect/scripts/index.js';

/** Gives DuckDB the functions `_script` and `_try_script`. `onFault` hears of what TRY must not turn into a null. */
export async function registerScripts(connection: DuckDBConnection, onFault: (error: Error) => void): Promise<void> {
  const scripts: Record<string, Script> = await loadScripts();

  function result([name, ...args]: (string | null)[], isLenient: boolean): string | null {
    try {
      return args.includes(null) ? null : (scripts[name ?? '']?.(...(args as string[]))?.toString() ?? null);
    } catch (error) {
      if (error instanceof ScriptFailure && !isLenient) throw error;
      if (error instanceof Untranslatable) onFault(new Error(`The SQL ${error.problem.message}.`));
      else if (!(error instanceof ScriptFailure)) onFault(error as Error);
      return null;
    }
  }

  for (const name of ['_script', '_try_script']) {
    const mainFunction: Parameters<typeof DuckDBScalarFunction.create>[0]['mainFunction'] = (info, input, output) => {
      const columns = Array.from({ length: input.columnCount }, (_, index) => input.getColumnVector(index));
      try {
        for (let row = 0; row < input.rowCount; row++)
          output.setItem(
            row,
            result(
              columns.map((column) => column.getItem(row) as string | null),
              name === '_try_script',
            ),
          );
        output.flush();
      } catch (error) {
        info.setError((error as Error).message);
      }
    };
    const types = { returnType: VARCHAR, parameterTypes: [VARCHAR], varArgsType: VARCHAR };
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({ name, ...types, specialHandling: true, mainFunction }),
    );
  }
}
