import seedrandom from 'seedrandom';

const DAY = 86_400_000;
/** Made-up data has a fixed place in time, so that a seed always gives the same bytes. */
const EPOCH = Date.UTC(2026, 0, 1);

export const dayText = (day: number): string => new Date(EPOCH + day * DAY).toISOString().slice(0, 10);

export const timeText = (days: number): string =>
  new Date(EPOCH + days * DAY).toISOString().slice(0, 19).replace('T', ' ');

export class Random {
  readonly next: () => number;

  constructor(seed: string) {
    this.next = seedrandom.alea(seed);
  }

  chance(percent: number): boolean {
    return this.next() * 100 < percent;
  }

  /** Both ends included. */
  between(least: number, greatest: number): number {
    return least + Math.floor(this.next() * (greatest - least + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  /** Small amounts are likelier than large ones. */
  money(greatest: number): string {
    return (1 + this.next() ** 3 * greatest).toFixed(2);
  }

  hex(digits: number): string {
    return Array.from({ length: digits }, () => this.between(0, 15).toString(16)).join('');
  }
}
