import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Warehouse } from '../client/warehouse.js';
import { learned, MEMORY_FILE, recall } from '../dialect/memory.js';
import { compile } from '../model/compile.js';
import type { Plan } from '../model/plan.js';
import { builtInPipelines } from '../pipelines/index.js';
import { writeWhole } from '../write-whole.js';
import { readConfig } from './config.js';
import type { Terminal } from './terminal.js';

export interface Target {
  home?: string;
  stack?: string;
  postgres?: string;
}

/** What a command works with. The warehouse is only opened if the command asks for it. */
export class Context {
  private declared?: Promise<Plan>;
  private stack?: Promise<Warehouse>;

  constructor(
    readonly terminal: Terminal,
    readonly target: Target,
  ) {}

  get home(): string {
    return this.target.home ?? '.sluice';
  }

  /** A stack's plan is the one that was deployed. */
  async plan(): Promise<Plan> {
    if (this.target.stack !== undefined) return (await this.openStack(this.target.stack)).services.plan;
    return (this.declared ??= this.compileDeclarations());
  }

  /** A local home is held only for as long as `use` runs, so that other commands get their turn. */
  async withWarehouse<Result>(
    use: (warehouse: Warehouse) => Promise<Result>,
    { isForRebuild = false } = {},
  ): Promise<Result> {
    if (this.target.stack !== undefined) return use(await this.openStack(this.target.stack));
    const { LocalHome } = await import('../local/home.js');
    const home = await LocalHome.open({
      folder: this.home,
      postgres: this.target.postgres ?? process.env.SLUICE_POSTGRES_URL,
      plan: await this.plan(),
      log: this.terminal.log,
      isForRebuild,
    });
    try {
      await this.keepTranslations();
      return await use(home);
    } finally {
      await home.close();
    }
  }

  /** They only save time, so a failure to write them stops nothing. */
  private async keepTranslations(): Promise<void> {
    const memory = learned();
    if (memory)
      await writeWhole(join(this.home, MEMORY_FILE), (partial) => writeFile(partial, JSON.stringify(memory))).catch(
        () => {},
      );
  }

  private openStack(name: string): Promise<Warehouse> {
    return (this.stack ??= import('./stack.js').then(({ openStack }) => openStack(name, this.terminal)));
  }

  private async compileDeclarations(): Promise<Plan> {
    const { pipelines = builtInPipelines, strictSql } = (await readConfig(process.cwd())) ?? {};
    recall(join(this.home, MEMORY_FILE));
    const plan = compile(pipelines, { strictSql });
    for (const warning of plan.warnings) this.terminal.warn(`warning: ${warning}`);
    return plan;
  }
}
