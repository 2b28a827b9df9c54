export const pageStyle = `
@page { margin: 16mm; @bottom-right { content: 'Page ' counter(page) ' of ' counter(pages); font: 10px system-ui, sans-serif; } }
* { box-sizing: border-box; }
body { margin: 0; background: #eef0f2; color: #1c2429; font: 14px/1.5 system-ui, sans-serif; print-color-adjust: exact; }
main { max-width: 800px; margin: 24px auto; padding: 44px 52px; background: #fff; border-top: 8px solid #0b6b63; overflow-wrap: anywhere; }
h1 { margin: 2px 0; font: 600 34px/1.15 Georgia, serif; }
h2 { margin: 30px 0 4px; font: 600 18px/1.3 Georgia, serif; break-after: avoid; }
h3 { margin: 22px 0 0; font-size: 14px; break-after: avoid; }
p { margin: 6px 0; }
nav { display: flex; flex-wrap: wrap; gap: 0 18px; margin-bottom: 14px; }
nav a { padding: 8px 0; }
a { color: #0b6b63; }
.kind { color: #0b6b63; font-size: 12px; font-weight: 700; letter-spacing: 0.1em; text-transform: uppercase; }
.quiet, small, thead { color: #56626a; }
small { display: block; font-size: 12px; }
.payable { display: flex; flex-wrap: wrap; gap: 12px; margin: 24px 0 0; }
.payable div { flex: 1 1 auto; min-width: 150px; padding: 14px 18px; border-radius: 8px; background: #e8f4f2; }
.payable dt { color: #0b6b63; font-weight: 600; }
.payable dd { margin: 0; font-size: 12px; }
.payable .figure { font-size: 26px; font-weight: 700; line-height: 1.3; white-space: nowrap; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
table + table { margin-top: 14px; }
tr { break-inside: avoid; }
th, td { padding: 5px 0 5px 14px; border-bottom: 1px solid #e2e6e9; font-weight: 400; text-align: right; white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; white-space: normal; }
thead th { font-size: 12px; font-weight: 600; }
.sums td { width: 14%; }
.sums .bar { width: 20%; }
svg { display: block; width: 100%; height: 8px; fill: #5fb3a9; }
.total > * { border-top: 1.5px solid #1c2429; border-bottom: 0; font-weight: 700; }
footer { font-size: 12px; break-inside: avoid; }
@media screen and (max-width: 600px) { main { margin: 0; padding: 20px 16px; } .bar { display: none; } }
@media print { nav { display: none; } a { color: inherit; text-decoration: none; } body { background: #fff; font-size: 12px; } main { max-width: none; margin: 0; padding: 18px 0 0; } }
`;
