export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f6f8; --card: #fff; --ink: #17202b; --soft: #586574; --line: #dde3ea;
  --inserted: #17876d; --updated: #3578d4; --duplicates: #a3aebb; --rejected: #cf3f4a; --held: #d8900f; --deleted: #8257c9;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #10151c; --card: #19212b; --ink: #e7ecf2; --soft: #9aa8b8; --line: #2c3846;
    --inserted: #35b899; --updated: #64a1f4; --duplicates: #627184; --rejected: #f2727b; --held: #efb041; --deleted: #ae8cf0;
  }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 24px 16px; max-width: 1080px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; font-variant-numeric: tabular-nums; }
h1 { margin: 0; font-size: 26px; }
h2 { margin: 0; font-size: 18px; }
code { font: 13px ui-monospace, monospace; }
section, .tile { background: var(--card); border: 1px solid var(--line); border-radius: 10px; padding: 16px; }
section { margin-top: 14px; }
.note, small, th { color: var(--soft); }
.note { margin: 2px 0 12px; font-size: 13px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)); gap: 14px; margin-top: 14px; }
.tile b { display: block; font-size: 24px; }
.inserted { --tone: var(--inserted); } .updated { --tone: var(--updated); } .duplicates { --tone: var(--duplicates); }
.rejected { --tone: var(--rejected); } .held { --tone: var(--held); } .deleted { --tone: var(--deleted); }
.ignored { --tone: var(--soft); }
.alerts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 10px 20px; }
.alert { border-left: 4px solid var(--tone); padding: 1px 0 1px 12px; }
.alert small { display: block; font-size: 13px; }
.legend span { white-space: nowrap; margin-left: 10px; display: inline-block; }
.legend span::before { content: ''; display: inline-block; width: 9px; height: 9px; margin-right: 4px; border-radius: 2px; background: var(--tone); }
.bar, .column { display: flex; gap: 1px; }
.bar { height: 14px; border-radius: 4px; overflow: hidden; background: var(--line); }
.bar i, .column i { background: var(--tone); min-width: 3px; min-height: 3px; }
.chart { display: flex; align-items: flex-end; gap: 2px; height: 130px; border-bottom: 1px solid var(--line); }
.chart .column { flex: 1; flex-direction: column-reverse; min-width: 0; min-height: 3px; background: var(--line); }
.chart .column i { min-width: 0; }
.chart .failed { border-top: 4px dotted var(--rejected); box-sizing: content-box; }
.axis { display: flex; justify-content: space-between; }
.file { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 1.5fr); gap: 2px 16px; padding: 7px 0; border-top: 1px solid var(--line); align-items: center; }
.file small { display: block; }
h3 { margin: 10px 0 6px; font-size: 14px; }
.lineage { font: 13px ui-monospace, monospace; fill: var(--ink); }
.lineage rect { fill: var(--page); stroke: var(--soft); }
.lineage .ailing rect { stroke: var(--rejected); stroke-width: 2; }
.lineage .kind { font-size: 11px; fill: var(--soft); }
.lineage path { fill: none; stroke: var(--updated); stroke-width: 1.5; }
.lineage .lookup { stroke: var(--soft); stroke-dasharray: 4 3; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 13px; }
th, td { text-align: left; padding: 5px 16px 5px 0; border-top: 1px solid var(--line); white-space: nowrap; }
details { border-top: 1px solid var(--line); padding: 7px 0; }
summary { cursor: pointer; }
@media (max-width: 600px) { .file { grid-template-columns: minmax(0, 1fr); } }
`;
