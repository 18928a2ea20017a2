export const STYLE = `
:root { color-scheme: light dark; --line: #d5d9de; --faint: #59636e; --shade: #f4f6f8; --link: #0b5cc4;
  --good: #17702f; --bad: #c01c28; --caution: #855a00; }
@media (prefers-color-scheme: dark) {
  :root { --line: #3a414a; --faint: #9aa4af; --shade: #1f242b; --link: #6cb0ff;
    --good: #5ccb73; --bad: #ff7b72; --caution: #e0b040; }
}
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 0 auto; padding: 0 1rem; }
header { padding: .8rem 0; border-bottom: 1px solid var(--line); font-weight: 700; }
footer { margin: 2.5rem 0 1rem; color: var(--faint); font-size: .85rem; }
a { color: var(--link); text-decoration: none; }
a:hover, .grid a { text-decoration: underline; }
h1 { font-size: 1.4rem; margin: 1.2rem 0 .2rem; }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .5rem; }
h3 { font-size: 1rem; margin: 1.4rem 0 .3rem; }
h1, h3, p, li, td { overflow-wrap: anywhere; }
p { margin: .5rem 0; }
pre, code { font: 13px/1.45 ui-monospace, monospace; }
pre { background: var(--shade); padding: .6rem .8rem; margin: .5rem 0; border-radius: 4px; overflow-x: auto; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; min-width: 36rem; }
th, td { text-align: left; vertical-align: top; padding: .35rem 1rem .35rem 0; border-bottom: 1px solid var(--line); }
th, .faint { color: var(--faint); font-weight: 400; }
th, time, .word, .grid td { white-space: nowrap; }
.grid td:last-child { white-space: normal; min-width: 14rem; color: var(--faint); }
.jobs { table-layout: fixed; }
.jobs th:nth-child(1) { width: 5rem; }
.jobs th:nth-child(3) { width: 20%; }
.jobs th:nth-child(4) { width: 8.5rem; }
.verdict { font-size: 1.1rem; font-weight: 600; margin-top: 1.2rem; }
.good { color: var(--good); }
.bad { color: var(--bad); font-weight: 600; }
.caution { color: var(--caution); }
`;
