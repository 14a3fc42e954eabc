import { plural } from '../model/words.js';
import { fileBalances, runsOverTime, totals } from './activity.js';
import { attention } from './attention.js';
import type { Facts } from './gather.js';
import { Html, markup, timeText } from './html.js';
import { lineage } from './lineage.js';
import { heldRows, topReasons, warnings } from './quality.js';
import { STYLE } from './style.js';
import { cost, freshness } from './tables.js';

/** One page that needs no script and fetches nothing. `stack` is absent for a local home. */
export function reportPage(facts: Facts, stack: string | undefined): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Sluice report</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<h1>Sluice report</h1>
<p class="note">${stack ?? 'Local warehouse'}, as of ${timeText(facts.at.toISOString())} UTC. Covers the latest ${plural(facts.runs.length, 'run')}.</p>
${attention(facts)}
${totals(facts)}
${facts.runs.length > 0 && [runsOverTime(facts), fileBalances(facts)]}
${topReasons(facts)}
${heldRows(facts)}
${warnings(facts)}
${lineage(facts)}
${freshness(facts)}
${cost(facts, stack === undefined)}
</body>
</html>
`.text;
}
