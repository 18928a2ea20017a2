export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --text: #1b1f24; --line: #d8dce1; --faint: #59636e; --shade: #f4f6f8;
  --link: #0b57b8; --good: #17702f; --bad: #b81a26; --caution: #805600; --added: #dff5e3; --removed: #fde5e5; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171b; --text: #dde2e8; --line: #323941; --faint: #9aa4af; --shade: #1d2228;
    --link: #7ab7ff; --good: #62cb78; --bad: #ff8a82; --caution: #e0b040; --added: #15301e; --removed: #3d1c1e; }
}
html { background: var(--page); color: var(--text); -webkit-text-size-adjust: 100%; }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 0 auto; padding: 0 1rem; }
header { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; justify-content: space-between;
  padding: .6rem 0; border-bottom: 1px solid var(--line); }
header a { margin-right: .9rem; }
header .name { color: inherit; font-weight: 700; }
form { display: flex; gap: .4rem; flex: 0 1 22rem; }
input, button { font: inherit; color: inherit; padding: .25rem .6rem; border: 1px solid var(--line); border-radius: 3px; }
input { flex: 1; min-width: 0; background: none; }
button { background: var(--shade); cursor: pointer; }
footer { margin: 2rem 0 1rem; color: var(--faint); font-size: 12px; }
a { color: var(--link); text-decoration: none; }
a.quiet { color: inherit; }
a:hover, .grid a:not(.good), .about a { text-decoration: underline; text-underline-offset: .15em; }
h1 { font-size: 1.25rem; line-height: 1.3; margin: 1.1rem 0 .4rem; }
h2 { font-size: 1.05rem; margin: 1.7rem 0 .4rem; }
h3 { font-size: 1em; margin: 1.1rem 0 .3rem; }
h3 code { margin: 0 .4rem; }
h3:target { background: var(--shade); }
.button { display: inline-block; padding: .1rem .55rem; border: 1px solid var(--line); border-radius: 3px; font-weight: 400; }
main { overflow-wrap: anywhere; }
p, ul, ol, dl { margin: .45rem 0; }
ul { padding-left: 1.3rem; }

code { font: .92em/1.45 ui-monospace, monospace; }
pre { background: var(--shade); margin: .45rem 0; border-radius: 3px; overflow-x: auto; }
pre code { display: block; box-sizing: border-box; width: max-content; min-width: 100%; padding: .5rem .7rem; }
pre.copy code, pre.log code { width: auto; white-space: pre-wrap; }
pre span { display: block; margin: 0 -.7rem; padding: 0 .7rem; }
.command { font-weight: 700; }
.header { color: var(--faint); }
.added { background: var(--added); color: var(--good); }
.removed { background: var(--removed); color: var(--bad); }
.error { color: var(--bad); }
#failure { scroll-margin-top: 7rem; background: var(--removed); box-shadow: inset 3px 0 var(--bad); font-weight: 700; }
.bar { position: sticky; top: 0; padding: .6rem 0; background: var(--page); border-bottom: 1px solid var(--line); }
.range-diff .headline { font-size: 1em; }

.facts { display: grid; grid-template-columns: fit-content(35%) minmax(0, 1fr); gap: .2rem 1.2rem; align-items: baseline; }
.facts dd { margin: 0; }
.changes dd { white-space: pre-line; }
.about { max-width: 58rem; }
.about code { display: inline-block; }
.meta a:not(.quiet) { white-space: nowrap; }
.versions { display: flex; flex-wrap: wrap; gap: .35rem; margin: .6rem 0; }
.versions a { padding: .15rem .55rem; border: 1px solid var(--line); border-radius: 3px; }
.versions [aria-current] { color: inherit; background: var(--shade); border-color: var(--faint); }
.verdict { margin: .9rem 0; padding: .15rem .8rem; background: var(--shade); border-left: 4px solid var(--faint); }
.is-good { border-color: var(--good); }
.is-bad { border-color: var(--bad); }
.is-caution { border-color: var(--caution); }
.headline { font-size: 1.08em; font-weight: 600; }
.lead { margin-top: 1.3rem; }
.lead + h3 { margin-top: .3rem; }
.patches { padding-left: 2rem; }
.pager { display: flex; gap: 1.5rem; margin-top: .4rem; }
.pager a { padding: .5rem 0; }
.pager [rel=next] { margin-left: auto; }

.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; vertical-align: baseline; padding: .28rem 1rem .28rem 0; border-bottom: 1px solid var(--line); }
th { font-weight: 400; }
th:last-child, td:last-child { padding-right: 0; }
thead th, .why, .legend, .note { font-size: .92em; }
thead th, dt, .why, .legend, .note, .meta, td time, .faint { color: var(--faint); }
th, time, .word, .grid td, .legend > span { white-space: nowrap; }
time, .flakes { font-variant-numeric: tabular-nums; }
.legend > span { margin-right: 1rem; }
.jobs { table-layout: fixed; }
.jobs th:first-child { width: 4.4rem; }
.jobs th:nth-child(3) { width: 13rem; }
.jobs th:last-child { width: 8.2rem; }
.matrix th, .matrix td { padding-block: .15rem; }
.matrix .mark { min-width: 1.7rem; padding-inline: 0; text-align: center; }
.matrix .mark.bad { background: var(--removed); }
.matrix .note { width: 100%; min-width: 8rem; padding-left: .7rem; }
.matrix tr > :first-child { position: sticky; left: 0; background: var(--page); }
.grid td:last-child { color: var(--faint); font-size: .92em; white-space: normal; min-width: 16rem; }
.flakes tr > :nth-child(-n + 2) { width: 2.2rem; text-align: right; white-space: nowrap; }
.flakes tr > :nth-child(n + 4) { width: 5.6rem; }
.flakes code { display: inline-block; min-width: min(38ch, 100%); margin-right: .5rem; }
.record { max-width: 34rem; font-variant-numeric: tabular-nums; }
.record tr > :not(:first-child) { width: 4.2rem; padding-right: 0; text-align: right; white-space: nowrap; }

.good { color: var(--good); }
.bad { color: var(--bad); font-weight: 600; }
.caution { color: var(--caution); }

@media (max-width: 44rem) {
  body { padding: 0 .75rem; }
  form { flex: 1 1 100%; }
  /* With smaller type, a phone zooms in on the field. */
  input { font-size: 16px; }
  h3 code { display: block; margin: 0 0 .2rem; }
  pre.log code { font-size: 12px; }
  .facts { column-gap: .8rem; }
  .about { display: block; }
  .about dt { margin-top: .4rem; }
  .jobs, .jobs tbody, .grid, .grid > *, .flakes, .flakes > * { display: block; }
  .jobs thead, .flakes tr > :nth-child(4), .grid thead, .grid td:empty { display: none; }
  .jobs tr { display: grid; grid-template-columns: 4.2rem minmax(0, 1fr) auto; column-gap: .4rem; padding: .4rem 0;
    border-top: 1px solid var(--line); }
  .jobs td { padding: 0; border: 0; }
  .jobs td:nth-child(2) { grid-column: 2 / 4; }
  .jobs td:nth-child(3) { grid-column: 2; }
  .jobs td:nth-child(n + 3) { color: var(--faint); font-size: .92em; }
  .grid tr, .flakes tr { padding: .3rem 0; border-bottom: 1px solid var(--line); }
  .grid tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(6.8rem, 1fr)); gap: .45rem .5rem; }
  .grid tr > td { padding: 0; border: 0; white-space: normal; }
  .grid td:first-child, .grid td:last-child { grid-column: 1 / -1; }
  .grid [data-variant]::before { content: attr(data-variant); display: block; color: var(--faint); font-size: .85em; line-height: 1.1; }
  .flakes tr { display: grid; grid-template-columns: 2.2rem 2.8rem minmax(0, 1fr); align-items: baseline; }
  .flakes tr > :nth-child(n) { width: auto; padding: 0; border: 0; }
  .flakes tr > :is(:nth-child(3), :last-child) { grid-column: 3; padding-left: .8rem; }
  .flakes code { display: block; margin: 0; }
  .flakes time { font-size: .92em; }
}
`;
