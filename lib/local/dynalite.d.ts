declare module 'dynalite/db/index.js' {
  export interface Store {
    db: { open(): Promise<void>; close(done: (error?: Error) => void): void };
    getTable: (name: string, ...rest: unknown[]) => void;
    tableDb: { del(name: string, done: (error?: Error) => void): void };
  }
  export function create(options: { path: string; createTableMs: number }): Store;
}
